#include "common/storage/rocks_handle.h"

#include <fmt/core.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>

#include <filesystem>
#include <utility>

#include <rocksdb/env.h>
#include "common/storage/status_macros.h"
#include "common/storage/usage.h"

namespace diplo {
namespace {

constexpr size_t kProbeBytes = size_t{1} << 20;

// The files that this thread has linked into a store, while it ingests.
thread_local std::set<std::string>* ingested = nullptr;

// When an ingestion fails, RocksDB 7.8 deletes its files, although their record may have reached the
// manifest; the store would then never open again. This keeps them. If no record names them, the next opening
// deletes them.
class KeepIngestedFiles final : public rocksdb::EnvWrapper {
 public:
  using EnvWrapper::EnvWrapper;

  rocksdb::Status LinkFile(const std::string& from, const std::string& to) override {
    if (ingested != nullptr) ingested->insert(to);
    return EnvWrapper::LinkFile(from, to);
  }

  rocksdb::Status DeleteFile(const std::string& path) override {
    return ingested != nullptr && ingested->contains(path) ? rocksdb::Status::OK()
                                                           : EnvWrapper::DeleteFile(path);
  }
};

absl::StatusOr<std::optional<std::string>> Get(rocksdb::DB& db, const rocksdb::Snapshot* snapshot,
                                               std::string_view key) {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot;
  std::string value;
  const rocksdb::Status status = db.Get(options, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  RETURN_IF_ERROR(FromRocks(status));
  return value;
}

}  // namespace

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  if (status.IsNoSpace()) return absl::ResourceExhaustedError(status.ToString());
  return absl::InternalError(status.ToString());
}

class RocksHandle::ErrorListener final : public rocksdb::EventListener {
 public:
  explicit ErrorListener(std::atomic<bool>& failed) : failed_(failed) {}

  void OnBackgroundError(rocksdb::BackgroundErrorReason, rocksdb::Status*) override { failed_ = true; }
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status, bool* automatic) override {
    *automatic = false;
  }

 private:
  std::atomic<bool>& failed_;
};

RocksHandle::RocksHandle(std::string folder, rocksdb::Env* env)
    : folder_(std::move(folder)), env_(std::make_unique<KeepIngestedFiles>(env)) {
  options_.env = env_.get();
  options_.create_if_missing = true;
  options_.compression = rocksdb::kZSTD;
  options_.compression_opts.level = 1;
  options_.write_buffer_size = size_t{16} << 20;
  options_.info_log_level = rocksdb::WARN_LEVEL;
  options_.keep_log_file_num = 2;
  options_.stats_dump_period_sec = 0;
  options_.stats_persist_period_sec = 0;
  options_.max_file_opening_threads = 1;
  options_.allow_fallocate = false;
  options_.max_bgerror_resume_count = 0;
  options_.listeners.push_back(std::make_shared<ErrorListener>(failed_));
  // A crash may tear the last record of the write-ahead log. Damage anywhere else must not pass for its end.
  options_.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  // Pages that a fold has replaced are soon compacted away.
  options_.level_compaction_dynamic_level_bytes = true;
  // Values are whole pages, which the PageCache keeps in decoded form; RocksDB's own cache stays small.
  rocksdb::BlockBasedTableOptions table;
  table.block_size = size_t{8} << 10;
  table.block_cache = rocksdb::NewLRUCache(size_t{2} << 20);
  options_.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
}

absl::StatusOr<std::unique_ptr<RocksHandle>> RocksHandle::Open(const std::string& folder, rocksdb::Env* env) {
  auto handle = std::make_unique<RocksHandle>(folder, env != nullptr ? env : rocksdb::Env::Default());
  std::error_code error;
  std::filesystem::remove_all(handle->staging(), error);
  if (!error) std::filesystem::create_directories(handle->staging(), error);
  if (error)
    return absl::InternalError(fmt::format("cannot make {}: {}", handle->staging(), error.message()));
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status = rocksdb::DB::Open(handle->options_, folder, &db);
  // A full disk can still be read.
  handle->failed_ = status.IsNoSpace() && rocksdb::DB::OpenForReadOnly(handle->options_, folder, &db).ok();
  handle->db_.reset(db);
  if (db != nullptr) return handle;
  const absl::Status cause = FromRocks(status);
  return absl::Status(cause.code(),
                      fmt::format("cannot open the store in {}: {}", folder, std::string(cause.message())));
}

absl::Status RocksHandle::Read(Call call) const {
  const std::shared_lock lock(db_mutex_);
  return db_ != nullptr ? call(*db_)
                        : absl::InternalError(fmt::format("the store in {} cannot be opened", folder_));
}

absl::Status RocksHandle::Change(Call call) {
  if (failed_) RETURN_IF_ERROR(Recover());
  absl::Status status = Read(call);
  if (!status.ok()) failed_ = true;
  return status;
}

absl::Status RocksHandle::Ingest(const std::vector<std::string>& paths) {
  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  return Change([&](rocksdb::DB& db) {
    std::set<std::string> linked;
    ingested = &linked;
    const rocksdb::Status status = db.IngestExternalFile(paths, options);
    ingested = nullptr;
    return FromRocks(status);
  });
}

absl::Status RocksHandle::Recover() {
  const std::lock_guard recovering(recovery_mutex_);
  if (!failed_) return absl::OkStatus();
  const std::string probe = staging() + "/probe";
  rocksdb::Status status =
      rocksdb::WriteStringToFile(options_.env, std::string(kProbeBytes, '.'), probe, /*should_sync=*/true);
  options_.env->DeleteFile(probe).PermitUncheckedError();
  RETURN_IF_ERROR(FromRocks(status));

  const std::lock_guard lock(db_mutex_);
  for (Pin* pin : pins_) {
    if (pin->snapshot != nullptr) db_->ReleaseSnapshot(std::exchange(pin->snapshot, nullptr));
  }
  db_ = nullptr;
  failed_ = false;
  rocksdb::DB* db = nullptr;
  status = rocksdb::DB::Open(options_, folder_, &db);
  if (!status.ok()) {
    failed_ = true;
    rocksdb::DB::OpenForReadOnly(options_, folder_, &db).PermitUncheckedError();
  }
  db_.reset(db);
  for (Pin* pin : pins_) {
    if (db == nullptr) break;
    const absl::StatusOr<std::optional<std::string>> value = Get(*db, nullptr, pin->witness);
    if (value.ok() && *value == pin->value) pin->snapshot = db->GetSnapshot();
  }
  return FromRocks(status);
}

absl::Status RocksHandle::ReadPinned(
    const Pin* pin, absl::FunctionRef<absl::Status(rocksdb::DB&, const rocksdb::Snapshot*)> call) const {
  RETURN_IF_ERROR(Read([&](rocksdb::DB& db) -> absl::Status {
    if (pin != nullptr && pin->snapshot == nullptr) {
      return absl::AbortedError(
          fmt::format("the store in {} changed while it recovered from an I/O error", folder_));
    }
    return call(db, pin != nullptr ? pin->snapshot : nullptr);
  }));
  if (pin != nullptr && pin->revoked)
    return absl::AbortedError(fmt::format("{} has dropped the data that was being read", folder_));
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> RocksHandle::Find(std::string_view key, const Pin* pin) const {
  std::optional<std::string> value;
  RETURN_IF_ERROR(ReadPinned(pin, [&](rocksdb::DB& db, const rocksdb::Snapshot* snapshot) {
    ASSIGN_OR_RETURN(value, Get(db, snapshot, key));
    return absl::OkStatus();
  }));
  if (value) Metered::Add(&Usage::bytes_read, value->size());
  return value;
}

absl::Status RocksHandle::ForEach(
    std::string_view prefix, const Pin* pin,
    absl::FunctionRef<absl::Status(std::string_view, std::string_view)> visit) const {
  return ReadPinned(pin, [&](rocksdb::DB& db, const rocksdb::Snapshot* snapshot) {
    rocksdb::ReadOptions options;
    options.snapshot = snapshot;
    const std::unique_ptr<rocksdb::Iterator> cursor(db.NewIterator(options));
    for (cursor->Seek(prefix); cursor->Valid() && cursor->key().starts_with(prefix); cursor->Next()) {
      Metered::Add(&Usage::bytes_read, cursor->value().size());
      RETURN_IF_ERROR(visit(cursor->key().ToStringView(), cursor->value().ToStringView()));
    }
    return FromRocks(cursor->status());
  });
}

absl::Status RocksHandle::AddPin(Pin& pin) {
  return Read([&](rocksdb::DB& db) -> absl::Status {
    pin.snapshot = db.GetSnapshot();
    const std::lock_guard lock(pins_mutex_);
    pins_.insert(&pin);
    ASSIGN_OR_RETURN(pin.value, Get(db, pin.snapshot, pin.witness));
    return absl::OkStatus();
  });
}

void RocksHandle::RemovePin(Pin& pin) {
  const std::shared_lock reading(db_mutex_);
  if (pin.snapshot != nullptr) db_->ReleaseSnapshot(pin.snapshot);
  const std::lock_guard lock(pins_mutex_);
  pins_.erase(&pin);
}

void RocksHandle::RevokePins(std::string_view begin, std::string_view end) {
  const std::lock_guard lock(pins_mutex_);
  for (Pin* pin : pins_) {
    if (pin->witness >= begin && pin->witness < end) pin->revoked = true;
  }
}

}  // namespace diplo

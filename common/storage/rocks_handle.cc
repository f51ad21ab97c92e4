#include "common/storage/rocks_handle.h"

#include <fmt/core.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/wal_filter.h>

#include <filesystem>
#include <utility>

#include "absl/strings/str_replace.h"
#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/storage/store_env.h"

namespace diplo {
namespace {

constexpr size_t kProbeBytes = size_t{1} << 20;

// In place of RocksDB's file LOG. Version 7.8 aborts the process when it writes a line to that file after
// one has failed, as on a full disk. Every error that matters also reaches a caller or the ErrorListener.
class NoInfoLog final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char*, va_list) override {}
};

// The writes in later logs build on those that a damaged log has lost.
class SkipLaterLogs final : public rocksdb::WalFilter {
 public:
  explicit SkipLaterLogs(uint64_t last) : last_(last) {}

  const char* Name() const override { return "SkipLaterLogs"; }
  WalProcessingOption LogRecordFound(unsigned long long number,
                                     const std::string&,  // NOLINT(google-runtime-int)
                                     const rocksdb::WriteBatch&, rocksdb::WriteBatch*, bool*) override {
    return number > last_ ? WalProcessingOption::kStopReplay : WalProcessingOption::kContinueProcessing;
  }

 private:
  const uint64_t last_;
};

absl::Status ForEachLog(const std::string& folder,
                        absl::FunctionRef<void(const std::filesystem::path&, std::error_code&)> visit) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;) {
    if (LogNumber(entry->path().filename().string())) visit(entry->path(), error);
    if (!error) entry.increment(error);
  }
  if (!error) return absl::OkStatus();
  return absl::InternalError(fmt::format("cannot read or copy the logs in {}: {}", folder, error.message()));
}

// The overload without column families may pick a kind of store that has no snapshots.
rocksdb::Status OpenForReading(const rocksdb::Options& options, const std::string& folder,
                               std::unique_ptr<rocksdb::DB>& db) {
  std::vector<rocksdb::ColumnFamilyHandle*> families;
  rocksdb::DB* opened = nullptr;
  rocksdb::Status status = rocksdb::DB::OpenForReadOnly(
      options, folder, {{rocksdb::kDefaultColumnFamilyName, options}}, &families, &opened);
  db.reset(opened);
  return status.ok() ? db->DestroyColumnFamilyHandle(families[0]) : status;
}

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
  // RocksDB looks for a missing table under LevelDB's extension too, and names only that attempt.
  const std::string message = absl::StrReplaceAll(status.ToString(), {{".ldb", ".sst"}});
  if (status.IsCorruption()) return absl::DataLossError(message);
  if (status.IsNoSpace()) return absl::ResourceExhaustedError(message);
  return absl::InternalError(message);
}

class RocksHandle::ErrorListener final : public rocksdb::EventListener {
 public:
  explicit ErrorListener(RocksHandle& handle) : handle_(handle) {}

  void OnBackgroundError(rocksdb::BackgroundErrorReason, rocksdb::Status* error) override {
    handle_.failed_ = true;
    handle_.NoteTrouble(FromRocks(*error));
  }
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status, bool* automatic) override {
    *automatic = false;
  }

 private:
  RocksHandle& handle_;
};

RocksHandle::RocksHandle(std::string folder, LogPolicy policy, rocksdb::Env* env)
    : folder_(std::move(folder)), policy_(policy), env_(MakeStoreEnv(env, ledger_)) {
  options_.env = env_.get();
  options_.create_if_missing = true;
  options_.compression = rocksdb::kZSTD;
  options_.compression_opts.level = 1;
  options_.write_buffer_size = size_t{16} << 20;
  options_.info_log = std::make_shared<NoInfoLog>();
  options_.info_log->SetInfoLogLevel(rocksdb::HEADER_LEVEL);
  options_.stats_dump_period_sec = 0;
  options_.stats_persist_period_sec = 0;
  options_.max_file_opening_threads = 1;
  options_.allow_fallocate = false;
  options_.max_bgerror_resume_count = 0;
  options_.listeners.push_back(std::make_shared<ErrorListener>(*this));
  // Pages that a fold has replaced are soon compacted away.
  options_.level_compaction_dynamic_level_bytes = true;
  // Values are whole pages, which the PageCache keeps in decoded form; RocksDB's own cache stays small.
  rocksdb::BlockBasedTableOptions table;
  table.block_size = size_t{8} << 10;
  table.block_cache = rocksdb::NewLRUCache(size_t{2} << 20);
  options_.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
}

RocksHandle::~RocksHandle() {
  // If this fails, the log stays, and the ledger goes on demanding it.
  if (db_ != nullptr && !failed_) db_->Flush({}).PermitUncheckedError();
  db_ = nullptr;
}

absl::StatusOr<std::unique_ptr<RocksHandle>> RocksHandle::Open(const std::string& folder, LogPolicy policy,
                                                               rocksdb::Env* env) {
  auto handle = std::make_unique<RocksHandle>(folder, policy, env != nullptr ? env : rocksdb::Env::Default());
  const absl::Status cause = handle->Start();
  if (cause.ok()) return handle;
  return absl::Status(cause.code(),
                      fmt::format("cannot open the store in {}: {}", folder, std::string(cause.message())));
}

absl::Status RocksHandle::Start() {
  const MutexLock lock(db_mutex_);
  ASSIGN_OR_RETURN(LedgerFindings findings, CheckLedger(folder_));
  RETURN_IF_ERROR(ledger_.HoldFolder());
  if (policy_ != LogPolicy::kPreview) {
    std::error_code error;
    std::filesystem::remove_all(staging_, error);
    if (error && error != std::errc::read_only_file_system && error != std::errc::permission_denied)
      return absl::InternalError(fmt::format("cannot empty {}: {}", staging_, error.message()));
  }
  // Each opening adds a log, and RocksDB deletes the old ones only once something is written.
  if (findings.checked && !findings.damaged_log && policy_ != LogPolicy::kPreview) {
    RETURN_IF_ERROR(ForEachLog(folder_, [](const std::filesystem::path& log, std::error_code& error) {
      std::error_code ignored;  // An empty log that stays does no harm.
      if (std::filesystem::is_empty(log, error)) std::filesystem::remove(log, ignored);
    }));
  }
  if (!findings.damaged_log || policy_ == LogPolicy::kEmpty) {
    const absl::Status status = OpenDb(findings);
    if (db_ != nullptr) return absl::OkStatus();
    if (findings.checked || !absl::IsDataLoss(status)) return status;
    // No ledger says which file is damaged. It is a log if the store opens without the log's end.
    rocksdb::Options lenient = options_;
    lenient.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
    if (std::unique_ptr<rocksdb::DB> trial; !OpenForReading(lenient, folder_, trial).ok()) return status;
    findings.damage = fmt::format("a write-ahead log, {}/*.log, is garbled", folder_);
    findings.checked = true;
  }
  if (policy_ == LogPolicy::kDemand) {
    return absl::DataLossError(findings.damage +
                               ", so acknowledged writes may be lost; put the file back, restore a backup, "
                               "or let 'diplo repair' say what it can keep");
  }
  log_damage_ = findings.damage;
  if (policy_ == LogPolicy::kSalvage) {
    RETURN_IF_ERROR(ForEachLog(folder_, [](const std::filesystem::path& log, std::error_code& error) {
      std::filesystem::copy_file(log, log.string() + ".damaged",
                                 std::filesystem::copy_options::overwrite_existing, error);
    }));
  }
  const absl::Status status = OpenDb(findings);
  return db_ != nullptr ? absl::OkStatus() : status;
}

// Returns why the store takes no writes. It may then still be open for reading.
absl::Status RocksHandle::OpenDb(const LedgerFindings& findings) {
  rocksdb::Options options = options_;
  // What follows the part of a log that the ledger vouches for was never acknowledged, and a power cut may
  // have left anything there. Without a ledger, only a last record that is cut short can be taken for such.
  options.wal_recovery_mode = findings.checked ? rocksdb::WALRecoveryMode::kPointInTimeRecovery
                                               : rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  // RocksDB calls the filter only while it opens.
  SkipLaterLogs filter(findings.damaged_log.value_or(~uint64_t{0}));
  if (findings.damaged_log) options.wal_filter = &filter;
  failed_ = false;
  absl::Status status = policy_ == LogPolicy::kPreview
                            ? absl::FailedPreconditionError("the store is open for reading only")
                            : MakeStaging();
  if (status.ok()) status = ledger_.Restart();
  if (status.ok()) {
    rocksdb::DB* db = nullptr;
    status = FromRocks(rocksdb::DB::Open(options, folder_, &db));
    db_.reset(db);
  }
  if (status.ok()) return status;
  failed_ = true;
  NoteTrouble(status);
  if (absl::IsDataLoss(status)) return status;
  const rocksdb::Status reading = OpenForReading(options, folder_, db_);
  return reading.IsCorruption() || (policy_ == LogPolicy::kPreview && !reading.ok()) ? FromRocks(reading)
                                                                                     : status;
}

absl::Status RocksHandle::MakeStaging() {
  RETURN_IF_ERROR(ledger_.CheckInPlace());
  std::error_code error;
  std::filesystem::create_directory(staging_, error);
  if (!error) return absl::OkStatus();
  return {error == std::errc::no_space_on_device ? absl::StatusCode::kResourceExhausted
                                                 : absl::StatusCode::kInternal,
          fmt::format("cannot make {}: {}", staging_, error.message())};
}

absl::Status RocksHandle::trouble() const {
  const MutexLock lock(trouble_mutex_);
  return trouble_;
}

void RocksHandle::NoteTrouble(const absl::Status& status) {
  const MutexLock lock(trouble_mutex_);
  trouble_ = status;
}

absl::Status RocksHandle::Mend() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_mend_.load()) return trouble();
  next_mend_ = now + KvStore::kMendPause;
  RETURN_IF_ERROR(CheckFiles(SyncLedger::Depth::kQuick));
  if (!failed_ && trouble().ok()) return absl::OkStatus();
  // Opening holds up all reads, so here it is tried only with room for all that the logs hold.
  uint64_t room = kProbeBytes;
  RETURN_IF_ERROR(ForEachLog(folder_, [&](const std::filesystem::path& log, std::error_code& error) {
    room += failed_ ? std::filesystem::file_size(log, error) : 0;
  }));
  return Recover(room);
}

absl::Status RocksHandle::CheckFiles(SyncLedger::Depth depth) {
  const absl::StatusOr<std::string> damage = ledger_.Inspect(failed_ ? SyncLedger::Depth::kReopening : depth);
  absl::Status status = damage.status();
  if (status.ok() && !damage->empty() && policy_ != LogPolicy::kEmpty) {
    status = failed_ ? absl::DataLossError(*damage + "; back up the database before its server stops")
                     : Read([](rocksdb::DB& db) { return FromRocks(db.Flush({})); });
  }
  if (absl::IsDataLoss(status)) failed_ = true;  // RocksDB must not go on writing to a manifest that is gone.
  if (!status.ok()) NoteTrouble(status);
  return status;
}

absl::Status RocksHandle::Read(Call call) const {
  const ReaderLock lock(db_mutex_);
  return db_ != nullptr ? call(*db_)
                        : absl::InternalError(fmt::format("the store in {} cannot be opened", folder_));
}

absl::Status RocksHandle::Change(Call call) {
  RETURN_IF_ERROR(CheckFiles(SyncLedger::Depth::kQuick));
  if (failed_) RETURN_IF_ERROR(Recover(kProbeBytes));
  absl::Status status = Read(call);
  if (status.ok() && ledger_.is_suspect()) status = CheckFiles(SyncLedger::Depth::kQuick);
  if (!status.ok()) failed_ = true;
  if (!status.ok() || !failed_) NoteTrouble(status);
  return status;
}

absl::Status RocksHandle::Ingest(const std::vector<std::string>& paths) {
  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  return Change([&](rocksdb::DB& db) {
    const KeepIngestedFiles keep;
    return FromRocks(db.IngestExternalFile(paths, options));
  });
}

// Writes and deletes so many bytes, in pieces that a limit on the size of files is likely to allow.
absl::Status RocksHandle::Probe(uint64_t bytes) {
  RETURN_IF_ERROR(MakeStaging());
  const std::string piece(kProbeBytes, '.');
  std::vector<std::string> paths;
  rocksdb::Status status;
  while (status.ok() && paths.size() * kProbeBytes < bytes) {
    paths.push_back(fmt::format("{}/probe-{}", staging_, paths.size()));
    status = rocksdb::WriteStringToFile(options_.env, piece, paths.back(), /*should_sync=*/true);
  }
  // What remains is removed when the store is next opened.
  for (const std::string& path : paths) options_.env->DeleteFile(path).PermitUncheckedError();
  if (status.IsNoSpace()) return absl::ResourceExhaustedError("no space is left on the disk of " + folder_);
  return FromRocks(status);
}

absl::Status RocksHandle::Recover(uint64_t room) {
  const MutexLock recovering(recovery_mutex_);
  if (policy_ == LogPolicy::kPreview || (!failed_ && trouble().ok())) return trouble();
  if (const absl::Status status = Probe(room); !status.ok() || !failed_) {
    NoteTrouble(status);
    return status;
  }

  const MutexLock lock(db_mutex_);
  // While RocksDB stays open, it still has in memory what a damaged log has lost.
  absl::StatusOr<LedgerFindings> findings = CheckLedger(folder_);
  if (findings.ok() && findings->damaged_log && policy_ == LogPolicy::kDemand)
    findings = absl::DataLossError(findings->damage + "; back up the database before its server stops");
  NoteTrouble(findings.status());
  RETURN_IF_ERROR(findings.status());
  const MutexLock pinning(pins_mutex_);
  for (Pin* pin : pins_) {
    if (pin->snapshot != nullptr) db_->ReleaseSnapshot(std::exchange(pin->snapshot, nullptr));
  }
  db_ = nullptr;
  absl::Status status = OpenDb(*findings);
  for (Pin* pin : pins_) {
    if (db_ == nullptr) break;
    const absl::StatusOr<std::optional<std::string>> value = Get(*db_, nullptr, pin->sentinel);
    if (value.ok() && *value == pin->value) pin->snapshot = db_->GetSnapshot();
  }
  return status;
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
    const MutexLock lock(pins_mutex_);
    pins_.insert(&pin);
    ASSIGN_OR_RETURN(pin.value, Get(db, pin.snapshot, pin.sentinel));
    return absl::OkStatus();
  });
}

void RocksHandle::RemovePin(Pin& pin) {
  const ReaderLock reading(db_mutex_);
  if (pin.snapshot != nullptr) db_->ReleaseSnapshot(pin.snapshot);
  const MutexLock lock(pins_mutex_);
  pins_.erase(&pin);
}

void RocksHandle::RevokePins(std::string_view begin, std::string_view end) {
  const MutexLock lock(pins_mutex_);
  for (Pin* pin : pins_) {
    if (pin->sentinel >= begin && pin->sentinel < end) pin->revoked = true;
  }
}

}  // namespace diplo

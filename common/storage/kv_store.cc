#include "common/storage/kv_store.h"

#include <fmt/core.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>

#include <atomic>
#include <filesystem>

#include "common/storage/status_macros.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kBulkFileBytes = uint64_t{256} << 20;

std::atomic<rocksdb::Env*> chosen_env{nullptr};

absl::Status Convert(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  if (status.IsNoSpace()) return absl::ResourceExhaustedError(status.ToString());
  return absl::InternalError(status.ToString());
}

rocksdb::Options StoreOptions() {
  rocksdb::Options options;
  options.create_if_missing = true;
  if (rocksdb::Env* env = chosen_env) options.env = env;
  // Pages that a fold has replaced are soon compacted away.
  options.level_compaction_dynamic_level_bytes = true;
  options.compression = rocksdb::kZSTD;
  options.compression_opts.level = 1;
  options.write_buffer_size = size_t{16} << 20;
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.keep_log_file_num = 2;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_file_opening_threads = 1;
  options.allow_fallocate = false;
  // Values are whole pages, which the PageCache keeps in decoded form; RocksDB's own cache stays small.
  rocksdb::BlockBasedTableOptions table;
  table.block_size = size_t{8} << 10;
  table.block_cache = rocksdb::NewLRUCache(size_t{2} << 20);
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

class SstWriter final : public BulkWriter {
 public:
  SstWriter(rocksdb::DB& db, std::string stem) : db_(db), stem_(std::move(stem)) {}

  ~SstWriter() override {
    file_.reset();
    std::error_code ignored;  // What remains is removed when the store is next opened.
    for (const std::string& path : paths_) fs::remove(path, ignored);
  }

  absl::Status Put(std::string_view key, std::string_view value) override {
    RETURN_IF_ERROR(OpenFile());
    RETURN_IF_ERROR(Convert(file_->Put(key, value)));
    return file_->FileSize() >= kBulkFileBytes ? CloseFile() : absl::OkStatus();
  }

  absl::Status Delete(std::string_view key) override {
    RETURN_IF_ERROR(OpenFile());
    return Convert(file_->Delete(key));
  }

  absl::Status Finish(std::vector<std::string>& paths) {
    paths.insert(paths.end(), paths_.begin(), paths_.end());
    return CloseFile();
  }

 private:
  absl::Status OpenFile() {
    if (file_ != nullptr) return absl::OkStatus();
    paths_.push_back(fmt::format("{}-{}.sst", stem_, paths_.size()));
    file_ = std::make_unique<rocksdb::SstFileWriter>(rocksdb::EnvOptions(), db_.GetOptions(), nullptr,
                                                     /*invalidate_page_cache=*/false);
    return Convert(file_->Open(paths_.back()));
  }

  absl::Status CloseFile() {
    if (file_ == nullptr) return absl::OkStatus();
    return Convert(std::exchange(file_, nullptr)->Finish());
  }

  rocksdb::DB& db_;
  const std::string stem_;
  std::vector<std::string> paths_;
  std::unique_ptr<rocksdb::SstFileWriter> file_;
};

absl::StatusOr<std::optional<std::string>> Read(rocksdb::DB& db, const rocksdb::Snapshot* snapshot,
                                                std::string_view key) {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot;
  std::string value;
  const rocksdb::Status status = db.Get(options, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  RETURN_IF_ERROR(Convert(status));
  return value;
}

class RocksSnapshot final : public KvReader {
 public:
  RocksSnapshot(const std::string& folder, rocksdb::DB& db)
      : folder_(folder), db_(db), snapshot_(db.GetSnapshot()) {}
  ~RocksSnapshot() override { db_.ReleaseSnapshot(snapshot_); }

  const std::string& folder() const override { return folder_; }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return Read(db_, snapshot_, key);
  }

 private:
  const std::string& folder_;
  rocksdb::DB& db_;
  const rocksdb::Snapshot* const snapshot_;
};

class RocksStore final : public KvStore {
 public:
  RocksStore(std::string folder, std::unique_ptr<rocksdb::DB> db)
      : folder_(std::move(folder)), db_(std::move(db)) {}

  const std::string& folder() const override { return folder_; }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return Read(*db_, nullptr, key);
  }

  std::unique_ptr<KvReader> NewSnapshot() const override {
    return std::make_unique<RocksSnapshot>(folder_, *db_);
  }

  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    const std::unique_ptr<rocksdb::Iterator> cursor(db_->NewIterator({}));
    for (cursor->Seek(prefix); cursor->Valid() && cursor->key().starts_with(prefix); cursor->Next()) {
      RETURN_IF_ERROR(visit(cursor->key().ToStringView(), cursor->value().ToStringView()));
    }
    return Convert(cursor->status());
  }

  absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const override {
    const std::unique_ptr<rocksdb::Iterator> cursor(db_->NewIterator({}));
    cursor->Seek(key);
    RETURN_IF_ERROR(Convert(cursor->status()));
    if (!cursor->Valid()) return std::nullopt;
    return cursor->key().ToString();
  }

  absl::Status Write(const KvBatch& batch) override {
    rocksdb::WriteBatch changes;
    for (const auto& [key, value] : batch.changes) {
      RETURN_IF_ERROR(Convert(value ? changes.Put(key, *value) : changes.Delete(key)));
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    return Change([&] { return db_->Write(options, &changes); });
  }

  absl::Status DeleteRange(std::string_view begin, std::string_view end) override {
    const rocksdb::Slice from(begin);
    const rocksdb::Slice to(end);
    rocksdb::ColumnFamilyHandle* family = db_->DefaultColumnFamily();
    RETURN_IF_ERROR(Convert(rocksdb::DeleteFilesInRange(db_.get(), family, &from, &to, false)));
    ASSIGN_OR_RETURN(const std::optional<std::string> left, FirstKeyFrom(begin));
    if (!left || *left >= end) return absl::OkStatus();
    RETURN_IF_ERROR(Change([&] { return db_->DeleteRange({}, family, from, to); }));
    return Convert(db_->CompactRange({}, &from, &to));
  }

  std::unique_ptr<BulkWriter> NewBulkWriter() override {
    return std::make_unique<SstWriter>(*db_, fmt::format("{}/staging/{}", folder_, writers_++));
  }

  absl::Status Ingest(std::span<BulkWriter* const> writers) override {
    std::vector<std::string> paths;
    for (BulkWriter* writer : writers) RETURN_IF_ERROR(static_cast<SstWriter*>(writer)->Finish(paths));
    if (paths.empty()) return absl::OkStatus();
    rocksdb::IngestExternalFileOptions options;
    options.move_files = true;
    options.write_global_seqno = false;
    return Change([&] { return db_->IngestExternalFile(paths, options); });
  }

  absl::Status VerifyChecksums() const override { return Convert(db_->VerifyChecksum()); }

 private:
  // After an I/O error RocksDB refuses all changes until it is told to resume, which works once there is
  // room.
  template <typename Attempt>
  absl::Status Change(Attempt attempt) {
    if (failed_) db_->Resume().PermitUncheckedError();
    const rocksdb::Status status = attempt();
    failed_ = !status.ok();
    return Convert(status);
  }

  const std::string folder_;
  const std::unique_ptr<rocksdb::DB> db_;
  std::atomic<uint64_t> writers_{0};
  std::atomic<bool> failed_{false};
};

}  // namespace

absl::StatusOr<std::unique_ptr<KvStore>> KvStore::Open(const std::string& folder) {
  rocksdb::DB* opened = nullptr;
  RETURN_IF_ERROR(Convert(rocksdb::DB::Open(StoreOptions(), folder, &opened)));
  std::unique_ptr<rocksdb::DB> db(opened);

  const fs::path staging = fs::path(folder) / "staging";
  std::error_code error;
  fs::remove_all(staging, error);
  if (!error) fs::create_directory(staging, error);
  if (error) return absl::InternalError(fmt::format("cannot make {}: {}", staging.string(), error.message()));
  return std::make_unique<RocksStore>(folder, std::move(db));
}

void KvStore::UseEnv(rocksdb::Env* env) { chosen_env = env; }

absl::StatusOr<std::string> KvReader::Get(std::string_view key) const {
  ASSIGN_OR_RETURN(std::optional<std::string> value, Find(key));
  if (!value) return Damaged("a page is missing");
  return *std::move(value);
}

absl::Status KvReader::Damaged(std::string_view what) const {
  return absl::DataLossError(fmt::format("the store in {} is damaged: {}", folder(), what));
}

}  // namespace diplo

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

absl::Status Convert(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  if (status.IsNoSpace()) return absl::ResourceExhaustedError(status.ToString());
  return absl::InternalError(status.ToString());
}

rocksdb::Options StoreOptions() {
  rocksdb::Options options;
  options.create_if_missing = true;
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
    if (file_ == nullptr) {
      paths_.push_back(fmt::format("{}-{}.sst", stem_, paths_.size()));
      file_ = std::make_unique<rocksdb::SstFileWriter>(rocksdb::EnvOptions(), db_.GetOptions(), nullptr,
                                                       /*invalidate_page_cache=*/false);
      RETURN_IF_ERROR(Convert(file_->Open(paths_.back())));
    }
    RETURN_IF_ERROR(Convert(file_->Put(key, value)));
    return file_->FileSize() >= kBulkFileBytes ? CloseFile() : absl::OkStatus();
  }

  absl::Status Ingest() override {
    RETURN_IF_ERROR(CloseFile());
    if (paths_.empty()) return absl::OkStatus();
    rocksdb::IngestExternalFileOptions options;
    options.move_files = true;
    options.write_global_seqno = false;
    return Convert(db_.IngestExternalFile(paths_, options));
  }

 private:
  absl::Status CloseFile() {
    if (file_ == nullptr) return absl::OkStatus();
    return Convert(std::exchange(file_, nullptr)->Finish());
  }

  rocksdb::DB& db_;
  const std::string stem_;
  std::vector<std::string> paths_;
  std::unique_ptr<rocksdb::SstFileWriter> file_;
};

class RocksStore final : public KvStore {
 public:
  RocksStore(std::string folder, std::unique_ptr<rocksdb::DB> db)
      : folder_(std::move(folder)), db_(std::move(db)) {}

  const std::string& folder() const override { return folder_; }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    std::string value;
    const rocksdb::Status status = db_->Get({}, key, &value);
    if (status.IsNotFound()) return std::nullopt;
    RETURN_IF_ERROR(Convert(status));
    return value;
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
    return Convert(db_->Write(options, &changes));
  }

  absl::Status DeleteRange(std::string_view begin, std::string_view end) override {
    const rocksdb::Slice from(begin);
    const rocksdb::Slice to(end);
    rocksdb::ColumnFamilyHandle* family = db_->DefaultColumnFamily();
    RETURN_IF_ERROR(Convert(rocksdb::DeleteFilesInRange(db_.get(), family, &from, &to, false)));
    ASSIGN_OR_RETURN(const std::optional<std::string> left, FirstKeyFrom(begin));
    if (!left || *left >= end) return absl::OkStatus();
    RETURN_IF_ERROR(Convert(db_->DeleteRange({}, family, from, to)));
    return Convert(db_->CompactRange({}, &from, &to));
  }

  std::unique_ptr<BulkWriter> NewBulkWriter() override {
    return std::make_unique<SstWriter>(*db_, fmt::format("{}/staging/{}", folder_, writers_++));
  }

 private:
  const std::string folder_;
  const std::unique_ptr<rocksdb::DB> db_;
  std::atomic<uint64_t> writers_{0};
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

absl::StatusOr<std::string> KvStore::Get(std::string_view key) const {
  ASSIGN_OR_RETURN(std::optional<std::string> value, Find(key));
  if (!value) return Damaged("a page is missing");
  return *std::move(value);
}

absl::Status KvStore::Damaged(std::string_view what) const {
  return absl::DataLossError(fmt::format("the store in {} is damaged: {}", folder(), what));
}

}  // namespace diplo

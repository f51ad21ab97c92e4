#include "common/storage/kv_store.h"

#include <fmt/core.h>
#include <rocksdb/convenience.h>
#include <rocksdb/sst_file_writer.h>

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <utility>

#include "common/base/status_macros.h"
#include "common/storage/rocks_handle.h"

namespace diplo {
namespace {

constexpr uint64_t kBulkFileBytes = uint64_t{256} << 20;

constexpr uint64_t kSmallFileBytes = uint64_t{4} << 20;
constexpr ptrdiff_t kLongRunOfFiles = 32;

std::atomic<rocksdb::Env*> chosen_env{nullptr};

class SstWriter final : public BulkWriter {
 public:
  SstWriter(RocksHandle& handle, std::string stem) : handle_(handle), stem_(std::move(stem)) {}

  ~SstWriter() override {
    file_.reset();
    std::error_code ignored;  // What remains is removed when the store is next opened.
    for (const std::string& path : paths_) std::filesystem::remove(path, ignored);
  }

  absl::Status Put(std::string_view key, std::string_view value) override {
    RETURN_IF_ERROR(OpenFile());
    RETURN_IF_ERROR(Checked(file_->Put(key, value)));
    return file_->FileSize() >= kBulkFileBytes ? CloseFile() : absl::OkStatus();
  }

  absl::Status Delete(std::string_view key) override {
    RETURN_IF_ERROR(OpenFile());
    return Checked(file_->Delete(key));
  }

  absl::Status Finish(std::vector<std::string>& paths) {
    paths.insert(paths.end(), paths_.begin(), paths_.end());
    return CloseFile();
  }

 private:
  absl::Status Checked(const rocksdb::Status& status) {
    if (status.IsIOError()) handle_.NoteTrouble(FromRocks(status));
    return failure_ = FromRocks(status);
  }

  absl::Status OpenFile() {
    RETURN_IF_ERROR(failure_);
    if (file_ != nullptr) return absl::OkStatus();
    RETURN_IF_ERROR(handle_.MakeStaging());
    paths_.push_back(fmt::format("{}-{}.sst", stem_, paths_.size()));
    file_ = std::make_unique<rocksdb::SstFileWriter>(rocksdb::EnvOptions(), handle_.options(), nullptr,
                                                     /*invalidate_page_cache=*/false);
    return Checked(file_->Open(paths_.back()));
  }

  absl::Status CloseFile() {
    if (file_ == nullptr || !failure_.ok()) return failure_;
    return Checked(std::exchange(file_, nullptr)->Finish());
  }

  RocksHandle& handle_;
  const std::string stem_;
  absl::Status failure_;  // RocksDB aborts if a file is used after an error.
  std::vector<std::string> paths_;
  std::unique_ptr<rocksdb::SstFileWriter> file_;
};

class RocksSnapshot final : public KvReader {
 public:
  RocksSnapshot(RocksHandle& handle, std::string sentinel) : handle_(handle), pin_{std::move(sentinel)} {}
  ~RocksSnapshot() override { handle_.RemovePin(pin_); }

  absl::Status Take() { return handle_.AddPin(pin_); }

  const std::string& folder() const override { return handle_.folder(); }
  const std::string& staging() const override { return handle_.staging(); }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return handle_.Find(key, &pin_);
  }
  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    return handle_.ForEach(prefix, &pin_, visit);
  }

 private:
  RocksHandle& handle_;
  RocksHandle::Pin pin_;
};

// Not with a range tombstone: compacting one away makes an empty file, and if that cannot be written, RocksDB
// 7.8 aborts the process.
absl::Status DeleteEach(rocksdb::DB& db, std::string_view begin, std::string_view end) {
  constexpr size_t kBatchBytes = size_t{4} << 20;
  rocksdb::WriteBatch batch;
  const std::unique_ptr<rocksdb::Iterator> cursor(db.NewIterator({}));
  for (cursor->Seek(begin); cursor->Valid() && cursor->key().ToStringView() < end; cursor->Next()) {
    if (batch.GetDataSize() >= kBatchBytes) {
      RETURN_IF_ERROR(FromRocks(db.Write({}, &batch)));
      batch.Clear();
    }
    RETURN_IF_ERROR(FromRocks(batch.Delete(cursor->key())));
  }
  RETURN_IF_ERROR(FromRocks(cursor->status()));
  return FromRocks(db.Write({}, &batch));
}

class RocksStore final : public KvStore {
 public:
  explicit RocksStore(std::unique_ptr<RocksHandle> handle) : handle_(std::move(handle)) {}

  const std::string& folder() const override { return handle_->folder(); }
  const std::string& staging() const override { return handle_->staging(); }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return handle_->Find(key, nullptr);
  }

  absl::StatusOr<std::unique_ptr<KvReader>> NewSnapshot(std::string sentinel) const override {
    auto snapshot = std::make_unique<RocksSnapshot>(*handle_, std::move(sentinel));
    RETURN_IF_ERROR(snapshot->Take());
    return snapshot;
  }

  absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const override {
    std::optional<std::string> first;
    RETURN_IF_ERROR(handle_->Read([&](rocksdb::DB& db) {
      const std::unique_ptr<rocksdb::Iterator> cursor(db.NewIterator({}));
      cursor->Seek(key);
      if (cursor->Valid()) first = cursor->key().ToString();
      return FromRocks(cursor->status());
    }));
    return first;
  }

  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    return handle_->ForEach(prefix, nullptr, visit);
  }

  absl::Status Write(const KvBatch& batch) override {
    rocksdb::WriteBatch changes;
    for (const auto& [key, value] : batch.changes) {
      RETURN_IF_ERROR(FromRocks(value ? changes.Put(key, *value) : changes.Delete(key)));
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    return handle_->Change([&](rocksdb::DB& db) {
      RETURN_IF_ERROR(FromRocks(db.Write(options, &changes)));
      return handle_->policy() == LogPolicy::kEmpty ? FromRocks(db.Flush({})) : absl::OkStatus();
    });
  }

  absl::Status DeleteRange(std::string_view begin, std::string_view end) override {
    const rocksdb::Slice from(begin);
    const rocksdb::Slice to(end);
    handle_->RevokePins(begin, end);  // Deleting files takes no heed of snapshots.
    RETURN_IF_ERROR(handle_->Change([&](rocksdb::DB& db) {
      return FromRocks(rocksdb::DeleteFilesInRange(&db, db.DefaultColumnFamily(), &from, &to, false));
    }));
    ASSIGN_OR_RETURN(const std::optional<std::string> left, FirstKeyFrom(begin));
    if (!left || *left >= end) return absl::OkStatus();
    return handle_->Change([&](rocksdb::DB& db) {
      RETURN_IF_ERROR(DeleteEach(db, begin, end));
      return FromRocks(db.CompactRange({}, &from, &to));
    });
  }

  uint64_t ValueBytes() const override {
    rocksdb::TablePropertiesCollection tables;
    // A table that cannot be read is left out, and whoever needs its values will be told.
    handle_->Read([&](rocksdb::DB& db) { return FromRocks(db.GetPropertiesOfAllTables(&tables)); })
        .IgnoreError();
    uint64_t bytes = 0;
    for (const auto& [name, table] : tables) bytes += table->raw_value_size;
    return bytes;
  }

  absl::Status Compact(std::string_view lowest, std::string_view highest) override {
    const rocksdb::Slice from(lowest);
    const rocksdb::Slice to(highest);
    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    return handle_->Change([&](rocksdb::DB& db) { return FromRocks(db.CompactRange(options, &from, &to)); });
  }

  absl::Status JoinSmallFiles(std::string_view prefix) override {
    std::vector<rocksdb::LiveFileMetaData> files;
    RETURN_IF_ERROR(handle_->Read([&](rocksdb::DB& db) {
      db.GetLiveFilesMetaData(&files);
      return absl::OkStatus();
    }));
    std::erase_if(files, [&](const auto& file) { return !file.smallestkey.starts_with(prefix); });
    std::sort(files.begin(), files.end(),
              [](const auto& a, const auto& b) { return a.smallestkey < b.smallestkey; });
    const auto is_small = [](const auto& file) { return file.size < kSmallFileBytes; };
    for (auto end = files.begin(); end != files.end();) {
      const auto begin = std::find_if(end, files.end(), is_small);
      end = std::find_if_not(begin, files.end(), is_small);
      if (end - begin >= kLongRunOfFiles) RETURN_IF_ERROR(Compact(begin->smallestkey, end[-1].largestkey));
    }
    return absl::OkStatus();
  }

  std::unique_ptr<BulkWriter> NewBulkWriter() override {
    return std::make_unique<SstWriter>(*handle_, fmt::format("{}/{}", handle_->staging(), writers_++));
  }

  absl::Status Ingest(std::span<BulkWriter* const> writers) override {
    std::vector<std::string> paths;
    for (BulkWriter* writer : writers) RETURN_IF_ERROR(static_cast<SstWriter*>(writer)->Finish(paths));
    return paths.empty() ? absl::OkStatus() : handle_->Ingest(paths);
  }

  absl::Status VerifyChecksums() const override {
    RETURN_IF_ERROR(handle_->CheckFiles(SyncLedger::Depth::kFull));
    return handle_->Read([](rocksdb::DB& db) { return FromRocks(db.VerifyChecksum()); });
  }

  absl::Status trouble() const override { return handle_->trouble(); }
  absl::Status Mend() override { return handle_->Mend(); }
  std::string log_damage() const override { return handle_->log_damage(); }

 private:
  const std::unique_ptr<RocksHandle> handle_;
  std::atomic<uint64_t> writers_{0};
};

}  // namespace

absl::StatusOr<std::unique_ptr<KvStore>> KvStore::Open(const std::string& folder, LogPolicy policy) {
  ASSIGN_OR_RETURN(std::unique_ptr<RocksHandle> handle, RocksHandle::Open(folder, policy, chosen_env));
  return std::make_unique<RocksStore>(std::move(handle));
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

#include "common/storage/store_env.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "common/base/mutex.h"

namespace diplo {
namespace {

thread_local std::set<std::string>* ingested = nullptr;

std::string NameIn(const std::string& path) { return path.substr(path.rfind('/') + 1); }

rocksdb::Status ToRocks(const absl::Status& status) {
  if (status.ok()) return rocksdb::Status::OK();
  return rocksdb::Status::IOError(std::string(status.message()));
}

// A manifest or a log. RocksDB may sync it on one thread while another appends.
class LedgeredFile final : public rocksdb::WritableFileWrapper {
 public:
  LedgeredFile(std::unique_ptr<rocksdb::WritableFile> file, std::string name, SyncLedger& ledger)
      : WritableFileWrapper(file.get()), file_(std::move(file)), name_(std::move(name)), ledger_(ledger) {
    XXH64_reset(&hash_, 0);
  }

  rocksdb::Status Append(const rocksdb::Slice& data) override {
    rocksdb::Status status = file_->Append(data);
    if (!status.ok()) return status;
    const MutexLock lock(mutex_);
    bytes_ += data.size();
    XXH64_update(&hash_, data.data(), data.size());
    return status;
  }
  rocksdb::Status Append(const rocksdb::Slice& data, const rocksdb::DataVerificationInfo&) override {
    return Append(data);
  }

  rocksdb::Status Sync() override { return SyncBy(&rocksdb::WritableFile::Sync); }
  rocksdb::Status Fsync() override { return SyncBy(&rocksdb::WritableFile::Fsync); }

 private:
  rocksdb::Status SyncBy(rocksdb::Status (rocksdb::WritableFile::*sync)()) {
    MutexLock lock(mutex_);
    const SyncedPart part{bytes_, XXH64_digest(&hash_)};
    lock.unlock();
    const rocksdb::Status status = (*file_.*sync)();
    return status.ok() ? ToRocks(ledger_.NoteSynced(name_, part)) : status;
  }

  const std::unique_ptr<rocksdb::WritableFile> file_;
  const std::string name_;
  SyncLedger& ledger_;
  Mutex mutex_;
  uint64_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  XXH64_state_t hash_ ABSL_GUARDED_BY(mutex_){};
};

class StoreEnv final : public rocksdb::EnvWrapper {
 public:
  StoreEnv(rocksdb::Env* base, SyncLedger& ledger) : EnvWrapper(base), ledger_(ledger) {}

  rocksdb::Status NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override {
    rocksdb::Status status = ToRocks(ledger_.CheckInPlace());
    if (status.ok()) status = EnvWrapper::NewWritableFile(path, file, options);
    const std::string name = NameIn(path);
    if (status.ok() && (IsManifest(name) || LogNumber(name)))
      *file = std::make_unique<LedgeredFile>(std::move(*file), name, ledger_);
    return status;
  }

  rocksdb::Status RenameFile(const std::string& from, const std::string& to) override {
    rocksdb::Status status = ToRocks(ledger_.CheckInPlace());
    if (status.ok()) status = EnvWrapper::RenameFile(from, to);
    return status.ok() && NameIn(to) == "CURRENT" ? ToRocks(ledger_.NoteNewManifest()) : status;
  }

  // RocksDB moves a file in by a hard link, which some file systems lack.
  rocksdb::Status LinkFile(const std::string& from, const std::string& to) override {
    if (ingested == nullptr) return EnvWrapper::LinkFile(from, to);
    ingested->insert(to);
    return RenameFile(from, to);
  }

  rocksdb::Status DeleteFile(const std::string& path) override {
    if (ingested != nullptr && ingested->contains(path)) return rocksdb::Status::OK();
    rocksdb::Status status = ToRocks(ledger_.CheckInPlace());
    if (status.ok()) status = ToRocks(ledger_.NoteDeleting(NameIn(path)));
    return status.ok() ? EnvWrapper::DeleteFile(path) : status;
  }

 private:
  SyncLedger& ledger_;
};

}  // namespace

std::unique_ptr<rocksdb::Env> MakeStoreEnv(rocksdb::Env* base, SyncLedger& ledger) {
  return std::make_unique<StoreEnv>(base, ledger);
}

KeepIngestedFiles::KeepIngestedFiles() { ingested = &paths_; }

KeepIngestedFiles::~KeepIngestedFiles() { ingested = nullptr; }

}  // namespace diplo

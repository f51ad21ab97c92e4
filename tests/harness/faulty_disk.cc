#include "tests/harness/faulty_disk.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <atomic>
#include <filesystem>
#include <map>

#include <algorithm>
#include "common/base/mutex.h"
#include "common/storage/kv_store.h"

namespace diplo::testing {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using SyncedSize = std::shared_ptr<std::atomic<uint64_t>>;

class FaultyDisk::Layer final : public rocksdb::FileSystemWrapper {
 public:
  Layer() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "FaultyDisk"; }

  IOStatus Attempt(bool needs_room) {
    const int64_t left = calls_left--;
    if (left > 0 || (left < 0 && fault == Fault::kOnce)) return IOStatus::OK();
    if (fault != Fault::kFull) return IOStatus::IOError("injected fault");
    return needs_room ? IOStatus::NoSpace("injected fault") : IOStatus::OK();
  }

  IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file, IODebugContext* debug) override {
    IOStatus status = Attempt(true);
    if (status.ok()) status = target()->NewWritableFile(path, options, file, debug);
    if (!status.ok()) return status;
    const MutexLock lock(mutex);
    *file = std::make_unique<File>(std::move(*file), *this,
                                   synced[path] = std::make_shared<std::atomic<uint64_t>>(0));
    return status;
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    const IOStatus status = Attempt(false);
    return Alias(from, to, status.ok() ? target()->RenameFile(from, to, options, debug) : status);
  }

  IOStatus LinkFile(const std::string& from, const std::string& to, const IOOptions& options,
                    IODebugContext* debug) override {
    const IOStatus status = Attempt(false);
    return Alias(from, to, status.ok() ? target()->LinkFile(from, to, options, debug) : status);
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options, IODebugContext* debug) override {
    return fault == Fault::kDead && calls_left < 0 ? IOStatus::IOError("injected fault")
                                                   : target()->DeleteFile(path, options, debug);
  }

  static constexpr int64_t kNever = int64_t{1} << 60;
  std::atomic<int64_t> calls_left{kNever};
  std::atomic<Fault> fault{Fault::kOnce};
  Mutex mutex;
  std::map<std::string, SyncedSize> synced ABSL_GUARDED_BY(mutex);

 private:
  class File final : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    File(std::unique_ptr<FSWritableFile> file, Layer& layer, SyncedSize synced)
        : FSWritableFileOwnerWrapper(std::move(file)), layer_(layer), synced_(std::move(synced)) {}

    // A write that fails leaves half of its bytes.
    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options, IODebugContext* debug) override {
      const IOStatus status = layer_.Attempt(true);
      const size_t size = status.ok() ? data.size() : data.size() / 2;
      size_ += size;
      const IOStatus written = FSWritableFileOwnerWrapper::Append({data.data(), size}, options, debug);
      return status.ok() ? written : status;
    }
    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                    const rocksdb::DataVerificationInfo&, IODebugContext* debug) override {
      return Append(data, options, debug);
    }

    // Only this layer loses data, so the real disk need not be troubled.
    IOStatus Sync(const IOOptions&, IODebugContext*) override {
      IOStatus status = layer_.Attempt(false);
      if (status.ok()) *synced_ = size_.load();
      return status;
    }
    IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override { return Sync(options, debug); }

   private:
    Layer& layer_;
    const SyncedSize synced_;
    std::atomic<uint64_t> size_{0};
  };

  IOStatus Alias(const std::string& from, const std::string& to, IOStatus status) {
    const MutexLock lock(mutex);
    if (!status.ok()) return status;
    synced.erase(to);
    if (synced.contains(from)) synced[to] = synced[from];
    return status;
  }
};

namespace {

// RocksDB sleeps for a second after each background error.
class Sleepless final : public rocksdb::EnvWrapper {
 public:
  using EnvWrapper::EnvWrapper;
  void SleepForMicroseconds(int micros) override { EnvWrapper::SleepForMicroseconds(std::min(micros, 1000)); }
};

}  // namespace

struct FaultyDisk::Parts {
  std::shared_ptr<Layer> layer = std::make_shared<Layer>();
  std::unique_ptr<rocksdb::Env> env = std::make_unique<Sleepless>(rocksdb::NewCompositeEnv(layer));
};

FaultyDisk::FaultyDisk() : parts_(std::make_unique<Parts>()) { KvStore::UseEnv(parts_->env.get()); }

FaultyDisk::~FaultyDisk() { KvStore::UseEnv(nullptr); }

void FaultyDisk::FailAfter(int64_t calls, Fault fault) {
  parts_->layer->fault = fault;
  parts_->layer->calls_left = calls;
}

bool FaultyDisk::has_failed() const { return parts_->layer->calls_left < 0; }

void FaultyDisk::Mend() { parts_->layer->calls_left = Layer::kNever; }

void FaultyDisk::DropUnsynced() {
  const MutexLock lock(parts_->layer->mutex);
  for (const auto& [path, size] : std::exchange(parts_->layer->synced, {})) {
    if (std::filesystem::exists(path)) std::filesystem::resize_file(path, *size);
  }
}

}  // namespace diplo::testing

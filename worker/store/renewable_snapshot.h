// A snapshot of a store that can be moved to the present, for a reader whose own pages never change.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/storage/kv_store.h"

namespace diplo {

// Thread-safe. Call Renew before the first read.
class RenewableSnapshot final : public KvReader {
 public:
  // For `sentinel` see KvStore::NewSnapshot.
  RenewableSnapshot(const KvStore& store, std::string sentinel)
      : store_(store), sentinel_(std::move(sentinel)) {}

  // Aborted, and nothing changes, if the sentinel has been deleted.
  absl::Status Renew() {
    ASSIGN_OR_RETURN(std::shared_ptr<const KvReader> fresh, store_.NewSnapshot(sentinel_));
    ASSIGN_OR_RETURN(const std::optional<std::string> value, fresh->Find(sentinel_));
    if (!value) return absl::AbortedError(folder() + " has dropped the data that was being read");
    const MutexLock lock(mutex_);
    snapshot_.swap(fresh);
    return absl::OkStatus();
  }

  const std::string& folder() const override { return store_.folder(); }
  const std::string& staging() const override { return store_.staging(); }
  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return Current()->Find(key);
  }
  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    return Current()->ForEach(prefix, visit);
  }

 private:
  std::shared_ptr<const KvReader> Current() const {
    const MutexLock lock(mutex_);
    return snapshot_;
  }

  const KvStore& store_;
  const std::string sentinel_;
  mutable Mutex mutex_;
  std::shared_ptr<const KvReader> snapshot_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

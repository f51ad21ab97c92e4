// gRPC's synchronous server does not tell a handler that its call was cancelled, so a thread here polls for
// it. Include it from .cc files only.
#pragma once

#include <grpcpp/grpcpp.h>

#include <map>

#include "common/base/cancellation.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"

namespace diplo {

// Thread-safe.
class CancelWatch {
 public:
  void Add(const grpc::ServerContext& call, Cancellation& cancellation) {
    const MutexLock lock(mutex_);
    calls_[&call] = &cancellation;
  }

  void Remove(const grpc::ServerContext& call) {
    const MutexLock lock(mutex_);
    calls_.erase(&call);
  }

  size_t size() const {
    const MutexLock lock(mutex_);
    return calls_.size();
  }

 private:
  std::chrono::milliseconds Poll() {
    const MutexLock lock(mutex_);
    for (const auto& [call, cancellation] : calls_) {
      if (call->IsCancelled()) cancellation->cancelled = true;
    }
    return std::chrono::milliseconds(100);
  }

  mutable Mutex mutex_;
  std::map<const grpc::ServerContext*, Cancellation*> calls_ ABSL_GUARDED_BY(mutex_);
  Repeater poller_{[this] { return Poll(); }};
};

}  // namespace diplo

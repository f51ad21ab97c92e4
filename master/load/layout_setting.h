// The layout that new generations are to have.
#pragma once

#include "partitioner/layout_config.h"

#include "common/base/mutex.h"

namespace diplo {

// The layout that the config asks of the next generation, until `diplo layout --apply` overrules it.
// Thread-safe.
class LayoutSetting {
 public:
  explicit LayoutSetting(LayoutConfig config) : config_(std::move(config)) {}

  LayoutConfig Get() const {
    const MutexLock lock(mutex_);
    return config_;
  }
  void Overrule() {
    const MutexLock lock(mutex_);
    config_ = {};
  }

 private:
  mutable Mutex mutex_;
  LayoutConfig config_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

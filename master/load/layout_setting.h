// The layout that new generations are to have.
#pragma once

#include <mutex>

#include "partitioner/layout_config.h"

namespace diplo {

// The layout that the config asks of the next generation, until `diplo layout --apply` overrules it.
// Thread-safe.
class LayoutSetting {
 public:
  explicit LayoutSetting(LayoutConfig config) : config_(std::move(config)) {}

  LayoutConfig Get() const {
    const std::lock_guard lock(mutex_);
    return config_;
  }
  void Overrule() {
    const std::lock_guard lock(mutex_);
    config_ = {};
  }

 private:
  mutable std::mutex mutex_;
  LayoutConfig config_;  // Guarded by `mutex_`.
};

}  // namespace diplo

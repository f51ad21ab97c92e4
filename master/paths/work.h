// What the phases of a build share.
#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/base/cancellation.h"

namespace diplo::paths {

struct Work {
  // Fails once it is cancelled.
  absl::Status Report(std::string_view phase, double done) const;

  // Calls `task` with each number below `count` and with the number of its thread, on all cores, until one
  // fails.
  absl::Status ForAll(std::string_view phase, uint64_t count,
                      absl::FunctionRef<absl::Status(uint64_t, size_t)> task) const;

  // FailedPrecondition, with the estimate, if that is more than `memory`.
  absl::Status CheckMemory(uint64_t bytes) const;

  std::string path;  // Of the index. Files beside it that begin like it are scratch space.
  size_t memory = 0;
  uint64_t most_bytes = 0;
  std::function<void(std::string_view phase, double done)> progress;  // Called from any thread.
  const Cancellation* cancellation = nullptr;                         // May be null.
};

}  // namespace diplo::paths

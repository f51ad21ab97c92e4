// What the phases of building a path index share: its limits, its progress and its threads.
#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/base/cancellation.h"

namespace diplo::paths {

struct BuildContext {
  // Passes the progress on. Fails once the build is cancelled.
  absl::Status Report(std::string_view phase, double done) const;

  // Calls `task` with each number below `count` and with the number of its thread, on all cores, until one
  // fails.
  absl::Status ForAll(std::string_view phase, uint64_t count,
                      absl::FunctionRef<absl::Status(uint64_t, size_t)> task) const;

  // FailedPrecondition, with the estimate in its message, if `bytes` is more than `memory`.
  absl::Status CheckMemory(uint64_t bytes) const;

  std::string path;  // Of the index file. Files whose names begin with it are scratch space.
  size_t memory = 0;
  uint64_t most_bytes = 0;  // The largest index file that may be written.
  std::function<void(std::string_view phase, double done)> progress;  // Called from any thread.
  const Cancellation* cancellation = nullptr;                         // May be null.
};

}  // namespace diplo::paths

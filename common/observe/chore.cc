#include "common/observe/chore.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/observe/log.h"

namespace diplo {

bool Chore::MayRun() const {
  const MutexLock lock(mutex_);
  return Clock::now() >= next_attempt_;
}

absl::Status Chore::Note(absl::Status outcome) {
  if (absl::IsCancelled(outcome)) return outcome;
  const MutexLock lock(mutex_);
  const std::string problem(outcome.message());
  if (outcome.ok()) {
    if (!status_.problem.empty())
      Log(LogLevel::kInfo, fmt::format("The background task '{}' works again.", status_.task));
    pause_ = {};
  } else {
    if (problem != status_.problem) {
      Log(LogLevel::kWarning, fmt::format("The background task '{}' has failed, and will be tried again: {}.",
                                          status_.task, problem));
    }
    ++status_.failures;
    pause_ = std::clamp(2 * pause_, first_pause_, longest_pause_);
  }
  status_.problem = problem;
  next_attempt_ = Clock::now() + pause_;
  return outcome;
}

void Chore::Dismiss() {
  const MutexLock lock(mutex_);
  status_.problem.clear();
  pause_ = {};
  next_attempt_ = {};
}

ChoreStatus Chore::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

}  // namespace diplo

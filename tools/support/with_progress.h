// Says how far long work has come, while it runs.
#pragma once

#include <fmt/core.h>

#include <future>
#include <string>

#include "absl/functional/function_ref.h"
#include "tools/support/command_line.h"

namespace diplo {

struct PhaseProgress {
  std::string phase;  // Empty: there is nothing to say.
  double done = 0;    // The share of the phase, from 0 to 1.
};

// Runs `work` on another thread and returns its result. Meanwhile it prints `progress` once a second.
template <typename Work>
auto WithProgress(Work work, absl::FunctionRef<PhaseProgress()> progress) {
  auto result = std::async(std::launch::async, work);
  while (result.wait_for(std::chrono::seconds(1)) == std::future_status::timeout) {
    if (const auto [phase, done] = progress(); !phase.empty())
      Say(fmt::format("{}, {:.0f}%", phase, 100 * done));
  }
  return result.get();
}

}  // namespace diplo

// Says how far long work has come, while it runs.
#pragma once

#include <fmt/core.h>

#include <future>
#include <string>

#include "absl/functional/function_ref.h"
#include "tools/support/command_line.h"

namespace diplo {

// `progress` gives a phase, which may be empty, and the share of it that is done.
template <typename Work>
auto WithProgress(Work work, absl::FunctionRef<std::pair<std::string, double>()> progress) {
  auto result = std::async(std::launch::async, work);
  while (result.wait_for(std::chrono::seconds(1)) == std::future_status::timeout) {
    if (const auto [phase, done] = progress(); !phase.empty())
      Say(fmt::format("{}, {:.0f}%", phase, 100 * done));
  }
  return result.get();
}

}  // namespace diplo

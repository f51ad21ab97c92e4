#include "master/paths/build_context.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"
#include "common/exec/query_context.h"

namespace diplo::paths {

absl::Status BuildContext::Report(std::string_view phase, double done) const {
  if (progress) progress(phase, done);
  QueryContext request(0, 0, cancellation);
  return request.Alive() ? absl::OkStatus()
                         : absl::Status(request.status().code(), "the build was stopped before its end");
}

absl::Status BuildContext::ForAll(std::string_view phase, uint64_t count,
                                  absl::FunctionRef<absl::Status(uint64_t, size_t)> task) const {
  const uint64_t step = std::clamp<uint64_t>(count / 1024, 1, 1024);
  std::atomic<uint64_t> next{0};
  std::vector<absl::Status> states(CoreCount());
  ParallelFor(states.size(), states.size(), [&](size_t thread) {
    absl::Status& status = states[thread];
    for (uint64_t first = 0; status.ok() && (first = next.fetch_add(step)) < count;) {
      status = Report(phase, static_cast<double>(first) / static_cast<double>(count));
      for (uint64_t number = first; status.ok() && number < std::min(first + step, count); ++number)
        status = task(number, thread);
    }
    if (!status.ok()) next = count;
  });
  for (const absl::Status& status : states) {
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status BuildContext::CheckMemory(uint64_t bytes) const {
  if (bytes <= memory) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format(
      "building the path index would take about {} MB of memory, but may take {}, a third of --memory",
      (bytes >> 20) + 1, memory >> 20));
}

}  // namespace diplo::paths

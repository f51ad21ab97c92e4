// The scheduler of a batch: it decides which query runs next, and on which workers.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "master/engine/database.h"

namespace diplo {

enum class Scheduler : uint8_t {
  kGreedy,  // The costliest waiting query goes to the least loaded workers.
  kRandom,  // Any waiting query goes to any workers.
};

inline constexpr const char* kSchedulerNames[] = {"greedy", "random"};

inline std::optional<Scheduler> SchedulerNamed(std::string_view name) {
  if (name == kSchedulerNames[0]) return Scheduler::kGreedy;
  return name == kSchedulerNames[1] ? std::optional(Scheduler::kRandom) : std::nullopt;
}

// Where and when one query of a batch ran.
struct Turn {
  std::vector<std::string> workers;
  double start_ms = 0;  // Since the batch began.
  double end_ms = 0;
};

// Calls `run` once for each query that is not null, with its place in `queries`, on as many threads as there
// are `workers`. `run` may destroy that query. Returns a Turn for each place.
std::vector<Turn> RunBatch(std::span<PreparedQuery* const> queries, std::vector<std::string> workers,
                           Scheduler scheduler, absl::FunctionRef<void(size_t)> run);

}  // namespace diplo

// What the config tells the planner.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace diplo {

enum class WorkerJoins : uint8_t { kByCost, kAlways, kNever };

struct PlanSettings {
  WorkerJoins worker_joins = WorkerJoins::kByCost;  // [query] joins_among_workers
  std::vector<std::string> value_lists;  // The predicates of each [[layout.template_list]] by value.
};

}  // namespace diplo

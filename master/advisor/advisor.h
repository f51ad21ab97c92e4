// Chooses among the proposals, and writes them as a config.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "master/advisor/proposals.h"

namespace diplo {

// Returns the advice in the JSON of /advice. `weight` goes from 0, for the least money, to 1, for the least
// time.
absl::StatusOr<nlohmann::json> Advise(Engine& engine, const Meter::Entries& workload,
                                      uint64_t graph_index_bytes, double weight,
                                      const Cancellation& cancellation);

}  // namespace diplo

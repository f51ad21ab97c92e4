// The first steps of opening a database: its store, and its list of workers.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "master/commit/state.h"
#include "master/engine/engine.h"

namespace diplo {

// The master's store in a database's folder. Refuses to make an empty one in place of one that was deleted.
absl::StatusOr<std::unique_ptr<KvStore>> OpenMasterStore(const std::string& folder, LogPolicy policy);

// The addresses of the workers, by their numbers. They may be given in any order, and may change. Once
// `diplo workers` or several masters have had the list, the stored one alone counts.
absl::StatusOr<std::vector<std::string>> ArrangeWorkers(const DatabaseOptions& options, const State& state);

}  // namespace diplo

#include "master/engine/master_folder.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<KvStore>> OpenMasterStore(const std::string& folder, LogPolicy policy) {
  const auto has = [&](const char* name) { return access((folder + name).c_str(), F_OK) == 0; };
  if (!has("/master") && has("/worker")) {
    return absl::DataLossError(fmt::format(
        "{}/master is missing, and the rest of the database is of no use without it; put it back, or restore "
        "a backup",
        folder));
  }
  return KvStore::Open(folder + "/master", policy);
}

absl::StatusOr<std::vector<std::string>> ArrangeWorkers(const DatabaseOptions& options, const State& state) {
  const std::vector<std::string>& given = options.workers;
  if (std::set(given.begin(), given.end()).size() != given.size()) {
    return absl::InvalidArgumentError("a worker is listed twice");
  }
  if (state.workers_managed) return state.workers;
  if (state.generation == 0) return given;
  if (given.size() == state.workers.size()) {
    return std::is_permutation(given.begin(), given.end(), state.workers.begin()) ? state.workers : given;
  }
  if (state.workers.empty()) {
    return absl::FailedPreconditionError(fmt::format(
        "{} is an embedded database and cannot use workers; dump it and load it into a new cluster",
        options.folder));
  }
  return absl::FailedPreconditionError(
      fmt::format("the data of {} is on {} workers; serve it with --workers {}", options.folder,
                  state.workers.size(), absl::StrJoin(state.workers, ",")));
}

}  // namespace diplo

#include "master/failover/eligibility.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/str_join.h"
#include "common/base/status_macros.h"
#include "common/shard/remote_worker.h"

namespace diplo {
namespace {

absl::Status OtherDatabase() {
  return absl::UnavailableError(
      "etcd lists the masters of another database; set another name under [cluster], or empty this master's "
      "folder");
}

// An empty master that starts first must not begin a new database beside one whose master is yet to come.
absl::Status CheckWorkersAreFree(const State& state, const Trust& trust) {
  if (state.workers.empty())
    return absl::UnavailableError("no master has led yet, and this one has no --workers");
  for (const std::string& address : state.workers) {
    if (!address.empty()) RETURN_IF_ERROR(ConnectToWorker(address, trust)->Survey({state.database}).status());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckMayFollow(const Standing& standing, const State& state) {
  if (standing.database != state.database) return state.generation == 0 ? absl::OkStatus() : OtherDatabase();
  if (state.epoch <= standing.epoch) return absl::OkStatus();
  return absl::UnavailableError(
      "this master is ahead of the leader; stop the other masters, and start this one with --take-over");
}

absl::Status CheckMayLead(const Standing& standing, const State& state, const MasterName& self,
                          bool take_over, const Trust& trust) {
  if (standing.revision == 0) {
    if (state.epoch > 0 && !take_over)
      return absl::UnavailableError(
          "etcd has lost its list of masters; start the one that led last with --take-over");
    return state.generation != 0 ? absl::OkStatus() : CheckWorkersAreFree(state, trust);
  }
  if (standing.database != state.database && state.generation != 0) return OtherDatabase();
  std::vector<std::string> urls;
  for (const MasterName& master : standing.in_sync) {
    if (standing.database == state.database && (master.id == self.id || take_over)) return absl::OkStatus();
    urls.push_back(master.url);
  }
  return absl::UnavailableError(
      fmt::format("this master may lack acknowledged writes, and waits for {}", absl::StrJoin(urls, " or ")));
}

}  // namespace diplo

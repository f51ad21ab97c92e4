#include "master/maintain/worker_ids.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/observe/log.h"

namespace diplo {

absl::Status IdentifyWorkers(const ReplicaContext& context) {
  const std::shared_ptr<const Snapshot> snapshot = context.log.Current();
  const std::vector<Member*> members = context.cluster.members();
  const auto is_news = [](const Member* member) {
    return !member->answered_id().empty() && member->answered_id() != member->id();
  };
  // Until something is loaded, the master may be started with any workers.
  if (context.cluster.is_embedded() || snapshot->generation == 0 ||
      std::none_of(members.begin(), members.end(), is_news) ||
      std::any_of(members.begin(), members.end(),
                  [](const Member* member) { return member->leaving.load(); }))
    return absl::OkStatus();

  State state = context.log.state();
  state.worker_ids.resize(state.workers.size());
  std::vector<std::string> answered(state.workers.size());
  for (Member* member : members) {
    if (member->up() || is_news(member)) context.cluster.Survey(*member, *snapshot);
    answered[member->number] = member->answered_id();
  }
  for (size_t owner = 0; owner < answered.size(); ++owner) {
    const std::string& id = state.worker_ids[owner];
    for (size_t place = 0; place < answered.size() && !id.empty() && answered[owner] != id; ++place) {
      // Two folders have one id if one is a copy of the other.
      if (answered[place] != id || state.worker_ids[place] == id) continue;
      Log(LogLevel::kInfo,
          fmt::format("The worker with the id {} has moved to {}.", id, state.workers[place]));
      std::swap(state.workers[owner], state.workers[place]);
      std::swap(answered[owner], answered[place]);
    }
  }
  for (size_t number = 0; number < answered.size(); ++number) {
    if (!answered[number].empty()) state.worker_ids[number] = answered[number];
  }
  // The workers are found even if this master's disk takes no writes.
  context.cluster.Connect(state.database, state.workers, state.worker_ids);
  return context.log.SetWorkers({state.workers, state.worker_ids, state.workers_managed}, {});
}

}  // namespace diplo

#include "master/cluster/monitor.h"

#include "master/cluster/shard_calls.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kPause{200};
constexpr milliseconds kPauseWhileAway{10};  // The attempt itself has waited for the worker.

}  // namespace

Monitor::Monitor(const Cluster& cluster, Source latest) : cluster_(cluster), latest_(std::move(latest)) {
  roll_call_ = std::make_unique<Repeater>([this] {
    FollowMembers();
    return kPause;
  });
}

Monitor::~Monitor() {
  roll_call_ = nullptr;
  for (auto& [member, watcher] : watchers_) watcher.Stop();
}

void Monitor::FollowMembers() {
  for (Member* member : cluster_.members())
    watchers_.try_emplace(member, [this, member] { return Watch(*member); });
  std::erase_if(watchers_, [](const auto& entry) { return entry.first->removed.load(); });
}

milliseconds Monitor::Watch(Member& member) const {
  const std::shared_ptr<const Snapshot> snapshot = latest_();
  if (snapshot == nullptr) return kPause;
  if (!cluster_.Survey(member, *snapshot)) return IsUnreachable(member.trouble()) ? kPauseWhileAway : kPause;
  for (uint32_t shard = 0; snapshot->generation != 0 && shard < snapshot->layout.shards; ++shard) {
    for (const auto& replica : snapshot->replicas->Of(shard)) {
      if (replica->worker == member.number && !replica->stale &&
          replica->reached < snapshot->totals.shards[shard].stamp) {
        ShardCalls(cluster_, *snapshot).CatchUp(shard, *replica).IgnoreError();  // The replica shows it.
      }
    }
  }
  return kPause;
}

}  // namespace diplo

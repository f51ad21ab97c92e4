// Watches the workers of a cluster, and keeps their replicas close behind the log.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "common/base/repeater.h"
#include "master/cluster/cluster.h"

namespace diplo {

// Each worker has a thread, so that one that hangs holds up no other.
class Monitor {
 public:
  // Gives the latest version that is committed; null while there is none.
  using Source = std::function<std::shared_ptr<const Snapshot>()>;

  Monitor(const Cluster& cluster, Source latest);
  ~Monitor();

 private:
  void FollowMembers();
  std::chrono::milliseconds Watch(Member& member) const;

  const Cluster& cluster_;
  const Source latest_;
  std::map<Member*, Repeater> watchers_;  // Used only by the thread of `roll_call_`.
  std::unique_ptr<Repeater> roll_call_;
};

}  // namespace diplo

// The workers of a database.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "common/base/gate.h"
#include "common/base/mutex.h"
#include "master/catalog/snapshot.h"
#include "master/cluster/member.h"
#include "master/cluster/witnesses.h"
#include "master/config/cluster_config.h"

namespace diplo {

// Of a worker's bases of a shard, the one from which the snapshot's history is most likely to bring it up to
// date. Null if it has none.
const Inventory::Holding* BestHolding(const Inventory& inventory, uint32_t shard, const Snapshot& snapshot);

// Thread-safe. Members live as long as the cluster, even once they are removed.
class Cluster {
 public:
  // `folder` is for nameless files.
  Cluster(ClusterConfig config, std::string folder)
      : config_(std::move(config)), folder_(std::move(folder)) {}

  const ClusterConfig& config() const { return config_; }
  const std::string& folder() const { return folder_; }

  // Call one of these two first. Connect may be called again, whenever the State's list of workers changes.
  void Embed(std::string database, std::unique_ptr<Worker> worker);
  void Connect(const std::string& database, const std::vector<std::string>& addresses,
               const std::vector<std::string>& ids);

  Witnesses& witnesses() const { return witnesses_; }

  // A merge writes to the replicas that a shard has at its start, so none may be made or moved until it has
  // committed. Merges enter together, and the balancer alone.
  Gate& replica_gate() const { return replica_gate_; }

  bool is_embedded() const { return is_embedded_; }
  // The workers that belong to the cluster now.
  std::vector<Member*> members() const;
  // How many of them are not leaving.
  size_t size() const;
  // Null if no worker ever had that number.
  Member* member(uint32_t number) const;

  ShardRef Ref(uint32_t shard, Generation generation, uint64_t epoch) const;
  ShardRef Ref(const Snapshot& snapshot, uint32_t shard) const;

  // Asks a worker what it holds, and notes its health and that of its replicas. Returns whether it is up.
  bool Survey(Member& member, const Snapshot& snapshot) const;
  // The same for all that count as up, at once.
  void SurveyAll(const Snapshot& snapshot) const;

  // Where a new generation goes: on workers that are up. Fails if as many are down as there are replicas.
  absl::StatusOr<ReplicaPlan> Place(uint32_t shards, uint32_t replicas) const;

  // A worker may be back before the Monitor has noticed. Waits until `enough`, but no longer than that can
  // take.
  static void AwaitMonitor(absl::FunctionRef<bool()> enough);

 private:
  absl::StatusOr<Inventory> TakeInventory(Member& member, const Snapshot& snapshot) const;

  const ClusterConfig config_;
  const std::string folder_;

  mutable Witnesses witnesses_{*this};
  mutable Gate replica_gate_;
  bool is_embedded_ = false;
  mutable Mutex mutex_;
  std::deque<std::string> databases_ ABSL_GUARDED_BY(mutex_){
      ""};  // The last counts. An empty standby takes on its leader's.
  std::deque<Member> all_ ABSL_GUARDED_BY(mutex_);
  std::vector<Member*> by_number_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

// Where the shards of a generation are, and how far each replica has come. The places reach the disk:
//
//   replicas     a PageKey without numbers: the message Replicas of proto/master.proto
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/base/mutex.h"
#include "common/model/change.h"
#include "common/storage/store_keys.h"
#include "partitioner/replicas.h"

namespace diplo {

// What the master believes of one replica. It is only a hint: a worker checks for itself that it has the
// state that it is asked about.
struct Replica {
  static constexpr Stamp kUnknown = ~Stamp{0};

  explicit Replica(uint32_t number) : worker(number) {}

  const uint32_t worker;
  // The stamp of the last change that it is known to have.
  std::atomic<Stamp> reached{kUnknown};
  std::atomic<bool> stale{false};  // Whether it is missing, or too far behind for the log.
  Mutex catching_up;               // Held while the replica is sent the changes that it has missed.
};

using Replicas = absl::InlinedVector<std::shared_ptr<Replica>, 3>;

// For one number of shards. Thread-safe.
class ReplicaMap {
 public:
  explicit ReplicaMap(const ReplicaPlan& plan);
  // For a layout with so many shards, of which the new ones have no replicas yet. The others are shared with
  // `old`, so that older versions follow a replica that moves.
  ReplicaMap(const ReplicaMap& old, uint32_t shards, uint32_t wanted);

  uint32_t wanted() const { return wanted_; }
  Replicas Of(uint32_t shard) const;
  ReplicaPlan plan() const;
  // The plan has as many shards as the map.
  void Set(const ReplicaPlan& plan);

 private:
  struct Shard {
    Mutex mutex;
    Replicas replicas ABSL_GUARDED_BY(mutex);
  };

  void Resize(size_t shards);

  std::atomic<uint32_t> wanted_{1};
  std::vector<std::shared_ptr<Shard>> shards_;  // Only constructors change the list.
};

std::string ReplicasKey(Generation generation);
absl::Status PutReplicas(Generation generation, const ReplicaPlan& plan, KvBatch& batch);

// `workers` is how many workers the database has numbered. After a commit that was in doubt, the record may
// have another number of shards than the layout. Those that it lacks get no holders, and the balancer finds
// them.
absl::StatusOr<ReplicaPlan> ReadReplicas(const KvStore& store, Generation generation, uint32_t shards,
                                         size_t workers);

}  // namespace diplo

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

// Thread-safe.
class ReplicaMap {
 public:
  explicit ReplicaMap(const ReplicaPlan& plan) { Set(plan); }

  uint32_t wanted() const { return wanted_; }
  Replicas Of(uint32_t shard) const;
  ReplicaPlan plan() const;
  void Set(const ReplicaPlan& plan);

 private:
  std::atomic<uint32_t> wanted_{1};
  mutable Mutex mutex_;
  std::vector<Replicas> shards_ ABSL_GUARDED_BY(mutex_);
};

std::string ReplicasKey(Generation generation);
absl::Status PutReplicas(Generation generation, const ReplicaPlan& plan, KvBatch& batch);

// `workers` is how many workers the database has numbered, for checking the record.
absl::StatusOr<ReplicaPlan> ReadReplicas(const KvStore& store, Generation generation, uint32_t shards,
                                         size_t workers);

}  // namespace diplo

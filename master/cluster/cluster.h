// The workers of a database, and which of them holds which shard.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/shard/worker.h"
#include "master/catalog/snapshot.h"

namespace diplo {

// Immutable and thread-safe.
class Cluster {
 public:
  struct Member {
    std::string address;
    std::unique_ptr<Worker> worker;
  };

  Cluster(std::string database, std::vector<Member> members)
      : database_(std::move(database)), members_(std::move(members)) {}

  const std::string& database() const { return database_; }
  const std::vector<Member>& members() const { return members_; }

  size_t MemberOf(uint32_t shard) const { return shard % members_.size(); }
  Worker& WorkerOf(uint32_t shard) const { return *members_[MemberOf(shard)].worker; }
  ShardRef Ref(uint32_t shard, Generation generation) const { return {database_, shard, generation}; }

  // Calls the worker of a shard about its state in a snapshot. If the worker has lost changes by restarting,
  // it is sent them, and called again.
  using ShardCall = absl::FunctionRef<absl::Status(Worker&, const ShardRef&)>;
  absl::Status Call(const Snapshot& snapshot, uint32_t shard, ShardCall call) const;
  // The same for all shards at once.
  absl::Status CallEach(const Snapshot& snapshot, absl::Status (Worker::*call)(const ShardRef&)) const;

  // For each member, whether it is up and holds its part of a snapshot. Asks all at once.
  std::vector<absl::Status> Check(const Snapshot& snapshot) const;

  // The first error of Check.
  absl::Status CheckAll(const Snapshot& snapshot) const;

 private:
  const std::string database_;
  const std::vector<Member> members_;
};

}  // namespace diplo

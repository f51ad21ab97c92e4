// The workers of a database, and which of them holds which shard.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/shard/worker.h"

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

  // For each member, whether it is up and holds its part of the `shards` of a generation. Asks all at once.
  std::vector<absl::Status> Check(uint32_t shards, Generation generation) const;

  // The first error of Check.
  absl::Status CheckAll(uint32_t shards, Generation generation) const;

 private:
  const std::string database_;
  const std::vector<Member> members_;
};

}  // namespace diplo

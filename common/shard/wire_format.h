// Subqueries and rows as the messages of proto/worker.proto.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/model/batch.h"
#include "common/shard/worker.h"

namespace diplo {

namespace wire {
class CommitMark;
class ExecuteRequest;
class ShardRef;
}  // namespace wire

// Raised whenever a message changes its meaning.
inline constexpr uint32_t kProtocolVersion = 7;

void ToWire(const ShardRef& shard, wire::ShardRef& message);
// Refuses another protocol version. The result points into `message`.
absl::StatusOr<ShardRef> FromWire(const wire::ShardRef& message);

void ToWire(CommitMark mark, wire::CommitMark& message);
CommitMark FromWire(const wire::CommitMark& message);

// Fails on a step that only the master can run.
absl::Status ToWire(const Subquery& subquery, size_t variable_count, wire::ExecuteRequest& message);

struct OwnedSubquery {
  Pipeline pipeline;
  std::optional<Table> input;
  VarList outputs;
  size_t variable_count = 0;
  std::vector<Peer> peers;  // They point into the message.
};
absl::StatusOr<OwnedSubquery> FromWire(const wire::ExecuteRequest& message);

void PackBatch(const Batch& batch, const VarList& columns, std::string& out);
// Puts column `i` at `keys + i * kBatchRows`, and returns the number of rows: 0 for damaged bytes.
size_t UnpackBatch(std::string_view bytes, size_t columns, Key* keys);

}  // namespace diplo

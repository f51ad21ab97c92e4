// What the master asks of a worker, whether in its own process or over gRPC.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/exec/query_context.h"
#include "common/exec/sink.h"
#include "common/model/edge.h"
#include "common/model/pipeline.h"
#include "common/storage/store_keys.h"

namespace diplo {

// One generation of one shard. A worker refuses a database other than the one whose data it holds.
struct ShardRef {
  std::string_view database;
  uint32_t shard = 0;
  Generation generation = 0;
};

struct LoadSpec {
  Direction direction = Direction::kForward;
  uint32_t block_shift = 0;
  Key type_predicate = kUnbound;
};

// Takes the edges of one direction of a new generation. If it dies before Finish, they are dropped.
class EdgeStream {
 public:
  virtual ~EdgeStream() = default;

  // In strictly ascending EdgeOrder.
  virtual absl::Status Append(std::span<const Edge> edges) = 0;

  // Returns once the edges are on disk.
  virtual absl::Status Finish() = 0;
};

struct Subquery {
  const Pipeline& pipeline;
  const Table* input;      // Null for a free pipeline.
  const VarList& outputs;  // The columns that the caller reads.
};

// Thread-safe. A worker that cannot be reached gives Unavailable.
class Worker {
 public:
  virtual ~Worker() = default;

  // OK if the worker can answer subqueries on the shard. Generation 0 has no data and asks only for the
  // worker.
  virtual absl::Status Check(const ShardRef& shard) = 0;

  // A generation can be read once both of its directions are finished.
  virtual absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                                const LoadSpec& spec) = 0;

  // On all shards, deletes the generations below `below` that are not in `keep`.
  virtual absl::Status DropGenerations(std::string_view database, Generation below,
                                       std::span<const Generation> keep) = 0;

  // Pushes all rows of the subquery to sinks from `out`, and flushes them, unless they refuse more. Otherwise
  // it fails `context`.
  virtual void Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) = 0;
};

}  // namespace diplo

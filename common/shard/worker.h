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
#include "common/model/change.h"
#include "common/model/edge.h"
#include "common/model/pipeline.h"
#include "common/storage/store_keys.h"

namespace diplo {

// One state of one shard. A worker refuses a database other than the one whose data it holds.
struct ShardRef {
  std::string_view database;
  uint32_t shard = 0;
  Generation generation = 0;
  Stamp stamp = 0;
};

struct LoadSpec {
  Direction direction = Direction::kForward;
  Layout layout;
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

// Where a shard is, and which of its states a query reads.
struct Peer {
  std::string_view address;
  Stamp stamp = 0;
};

struct Subquery {
  const Pipeline& pipeline;
  const Table* input;      // Null for a free pipeline.
  const VarList& outputs;  // The columns that the caller reads.
  // If the pipeline asks other shards in turn: one for each shard.
  std::span<const Peer> peers;
};

// Thread-safe. A worker that cannot be reached gives Unavailable. One that lacks the state of a ShardRef,
// having restarted, gives OutOfRange and does nothing: Replay then brings it there.
class Worker {
 public:
  virtual ~Worker() = default;

  // OK if the worker can answer subqueries on the shard. Generation 0 has no data and asks only for the
  // worker.
  virtual absl::Status Check(const ShardRef& shard) = 0;

  // A generation can be read once both of its directions are finished.
  virtual absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                                const LoadSpec& spec) = 0;

  // Takes out of `change` what would have no effect, and if anything is left, makes the state that it names.
  // A triple whose subject has its home elsewhere has an effect only on a copy of it.
  // Any other state that came after the same one is undone. `shard` names that earlier state.
  virtual absl::Status Apply(const ShardRef& shard, ShardChange& change) = 0;

  // Applies again, in order, changes that Apply has thinned out. Skips those that it has.
  virtual absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes) = 0;

  // Makes the state durable, by folding its changes into the blocks. Earlier states can be read no more.
  virtual absl::Status Fold(const ShardRef& shard) = 0;

  // Checks the checksums of the shard's files, and that its molecules, indexes and counts agree.
  virtual absl::Status Verify(const ShardRef& shard) = 0;

  // On all shards, deletes the generations below `below` that are not in `keep`.
  virtual absl::Status DropGenerations(std::string_view database, Generation below,
                                       std::span<const Generation> keep) = 0;

  // Pushes all rows of the subquery to sinks from `out`, and flushes them, unless they refuse more. Otherwise
  // it fails `context`, or, if no row has gone out, may return an error instead.
  virtual absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                               SinkFactory& out) = 0;
};

}  // namespace diplo

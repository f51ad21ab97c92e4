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
#include "common/model/merge_counts.h"
#include "common/model/pipeline.h"
#include "common/shard/commit_mark.h"
#include "common/storage/page_transfer.h"
#include "common/storage/store_keys.h"

namespace diplo {

// One state of one shard. A worker refuses a database other than the one whose data it holds.
struct ShardRef {
  std::string_view database;
  uint32_t shard = 0;
  Generation generation = 0;
  Stamp stamp = 0;
  // The leader's epoch, which each failover raises. A worker that has seen a higher one refuses all changes.
  uint64_t epoch = 0;
};

// What a worker holds of one generation.
//
// A shard has several *bases* side by side. Each is the blocks of one state on disk, with a chain of later
// changes in memory. A stamp is served by its *best holder*: the base with the highest stamp that is that
// stamp, or has it in its chain.
struct Inventory {
  // One base. Those of a shard follow each other, the latest first.
  struct Holding {
    uint32_t shard = 0;
    Stamp stored = 0;  // The state that is on disk.
    Stamp last = 0;    // The latest in memory.
  };

  uint64_t process = 0;  // Random, so that one worker is not taken for two.
  std::vector<Holding> shards;
  std::string id;             // Stored in its folder, so it outlives the process and the address.
  std::string write_problem;  // Why its disk takes no writes; empty if it does.
};

// Tells a worker of a master's last commit; master/cluster/witnesses.h says why. An empty one only asks.
struct CommitNotice {
  CommitMark mark;
  // The worker's mark, if the master has checked it. Otherwise only one of the same session is replaced.
  std::optional<CommitMark> replaces;
};

struct Testimony {
  CommitMark mark;       // The one that the worker keeps now.
  bool foreign = false;  // Whether the worker belongs to another database.
  bool deposed = false;  // Whether it knows a later epoch than the caller's, and so has ignored the notice.
};

struct LoadSpec {
  Direction direction = Direction::kForward;
  Layout layout;
  Key type_predicate = kUnbound;
};

// Takes the edges of one direction of a new generation. If it is destroyed before Finish, they are dropped.
class EdgeStream {
 public:
  virtual ~EdgeStream() = default;

  // In strictly ascending EdgeOrder.
  virtual absl::Status Append(std::span<const Edge> edges) = 0;

  // Returns once the edges are on disk.
  virtual absl::Status Finish() = 0;
};

struct MergeSpec {
  Direction direction = Direction::kForward;
  Stamp stamp = 0;                // Of the new base, and later than the source's.
  Layout layout;                  // Of the new base. All but the size of blocks may differ from the source's.
  Key type_predicate = kUnbound;  // If the source has none and this is bound, the type index is built.
  bool from_nothing = false;  // The shard is new in this generation: it is created, and the source is empty.
};

// Takes the edits to one direction of a new base. If it is destroyed before Finish, they are dropped.
class MergeStream {
 public:
  virtual ~MergeStream() = default;

  // Both ascend in EdgeOrder, no edge is in both, and all come after those of the last call. An edit may have
  // no effect. A backward stream carries its own kInGraph edges. If the new layout has copies, a forward
  // insert is ignored unless its subject is at home, or is marked in the source or by this stream.
  virtual absl::Status Append(std::span<const Edge> deletes, std::span<const Edge> inserts) = 0;

  // Returns once this direction is on disk.
  virtual absl::StatusOr<MergeCounts> Finish() = 0;
};

// Which bases of a generation stay. Each base has a *ticket*: its stamp if a merge made it, the argument of a
// fold, or 0 after a load. A shard that holds none of the stamps listed for it, if there are any, drops
// nothing.
struct KeptStates {
  Generation generation = 0;
  Stamp below = 0;  // A base whose ticket is at least this stays, so a late request drops no newer work.
  std::vector<std::vector<Stamp>> by_shard;  // The best holder of each of these stays.
};

// Takes the parcels of Worker::Export. If it is destroyed before Finish, they are dropped.
class ParcelStream {
 public:
  virtual ~ParcelStream() = default;

  virtual absl::Status Append(std::string_view parcel) = 0;
  virtual absl::Status Finish() = 0;
};

// Where the replicas of a shard are, in the order of the query's lanes, and which state the query reads.
struct Peer {
  std::vector<std::string_view> addresses;
  Stamp stamp = 0;
};

struct Subquery {
  const Pipeline& pipeline;
  const Table* input;      // Null for a free pipeline.
  const VarList& outputs;  // The columns that the caller reads.
  // If the pipeline asks other shards in turn: one for each shard.
  std::span<const Peer> peers;
  std::string_view self;  // The address under which the worker that is asked stands among them.
  uint32_t lane = 0;
  QueryContext::Part part;
};

// Whether an error says that the worker did not answer, as opposed to what it answered.
bool IsUnreachable(const absl::Status& status);

// Thread-safe. A worker that cannot be reached gives Unavailable. One that lacks the state of a ShardRef,
// having restarted, gives OutOfRange and does nothing: Replay then brings it there.
class Worker {
 public:
  virtual ~Worker() = default;

  // For the generation of `all`, whose shard and stamp do not count.
  virtual absl::StatusOr<Inventory> Survey(const ShardRef& all) = 0;

  // Only the database and the epoch of `all` count.
  virtual absl::StatusOr<Testimony> Witness(const ShardRef& all, const CommitNotice& notice) = 0;

  // Of all its files.
  virtual absl::StatusOr<uint64_t> StoredBytes() = 0;

  // OK if the worker can answer subqueries on the shard.
  virtual absl::Status Check(const ShardRef& shard) = 0;

  // A generation can be read once both of its directions are finished.
  virtual absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                                const LoadSpec& spec) = 0;

  // Writes a new base: the state `source` with the streamed edits. It can be read once both directions are
  // finished. The source does not change, nothing waits for the merge, and no drop takes the source's base
  // while the stream is unfinished. A remote worker may report an error only in a later call to the stream.
  virtual absl::StatusOr<std::unique_ptr<MergeStream>> StartMerge(const ShardRef& source,
                                                                  const MergeSpec& spec) = 0;

  // Applies a change to the state `shard`, and undoes any other that was applied to that state; see
  // worker/store/shard_state.h. It first removes from `change` what would have no effect, such as a triple of
  // a subject that is neither at home nor copied here. If nothing is left, no new state is made.
  virtual absl::Status Apply(const ShardRef& shard, ShardChange& change) = 0;

  // Brings a replica up to date with changes that have been through Apply, on it or on another. It skips
  // those that it has, and those that fit no state and are no later than some base. Changes up to the stamp
  // `committed` are never refused as late, and a standby may send them too.
  virtual absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes,
                              Stamp committed) = 0;

  // Makes the state durable, as a new base that gets the rest of the chain. Earlier states stay until they
  // are dropped. If the base is there already, its ticket is raised, in memory only.
  virtual absl::Status Fold(const ShardRef& shard, Stamp ticket) = 0;

  // Checks the checksums of the shard's files, and that its molecules, indexes and counts agree.
  virtual absl::Status Verify(const ShardRef& shard) = 0;

  // On all shards, deletes the generations below `below` that are not in `keep`. Of each generation in
  // `states`, drops the bases that it does not keep, and merges of which only one direction has finished.
  virtual absl::Status DropGenerations(const ShardRef& all, Generation below,
                                       std::span<const Generation> keep,
                                       std::span<const KeptStates> states) = 0;

  // Make a replica: Export gives all bases of the shard's generation in parcels, and StartImport on another
  // worker stores them in place of its own.
  virtual absl::Status Export(const ShardRef& shard, ParcelVisitor visit) = 0;
  virtual absl::StatusOr<std::unique_ptr<ParcelStream>> StartImport(const ShardRef& shard) = 0;

  // Deletes the shard's generation. Aborted while a subquery reads it.
  virtual absl::Status DropReplica(const ShardRef& shard) = 0;

  // Pushes all rows of the subquery to sinks from `out`, and flushes them, unless they refuse more. Otherwise
  // it flushes nothing, and either returns an error or fails `context`. Only a local worker does the latter.
  virtual absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                               SinkFactory& out) = 0;
};

}  // namespace diplo

// The private versions of one write, from the version that it builds on to the one that it commits.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"
#include "master/commit/log_records.h"

namespace diplo {

// A changed quad's share of the memory of the master and of a worker, until it is folded.
inline constexpr size_t kBytesOfChange = 400;

// Shards take each change at once, under a stamp that only this transaction's snapshots name. So later steps
// see earlier ones, nobody else does, and to undo it all is to drop the transaction. Used by one thread at a
// time.
class Transaction {
 public:
  Transaction(const Cluster& cluster, CommitLog& log, std::shared_ptr<const Snapshot> base)
      : cluster_(cluster), log_(log), snapshot_(std::move(base)), record_{snapshot_->recent_counts} {}

  std::shared_ptr<const Snapshot> snapshot() const { return snapshot_; }
  // How many edges all shards have taken so far.
  uint64_t changed() const { return changed_; }

  // Changes of named values, which commit with it. Only SingleWriter::Write takes them.
  KvBatch& values() { return values_; }

  // The key of a term, which is made if it has none; kDefaultGraph for no term. Needs a generation.
  absl::StatusOr<Key> Intern(const TermView& term);

  // Starts the labels of blank nodes that are new to the database. It differs at each call.
  std::string NewBlankPrefix();

  // Deletes and then inserts forward edges, which may repeat. A graph that is inserted into then exists.
  absl::Status Change(std::vector<Edge> deletes, std::vector<Edge> inserts);

  absl::Status ChangeGraphs(const GraphChanges& changes);

  // Makes the named graphs those of another generation, which must list all that have quads here.
  absl::Status CopyGraphs(const Snapshot& other);

  // Goes on from the first state of a new generation. Keys from before mean nothing in it.
  void EnterGeneration(Snapshot first);

  // For the writer. Makes the outcome the version after `head` and gives its log entry, which is empty if
  // nothing has changed.
  absl::StatusOr<LogEntry> Seal(const std::shared_ptr<const Snapshot>& head);

 private:
  absl::Status ChangeSome(std::span<const Edge> deletes, std::span<const Edge> inserts);
  absl::Status ChangeShards(std::vector<ShardChange> changes);
  absl::Status ExtendCopies(size_t first_change);
  void Publish(Snapshot next);

  const Cluster& cluster_;
  CommitLog& log_;
  std::shared_ptr<const Snapshot> snapshot_;
  CommitRecord record_;
  KvBatch values_;
  uint64_t changed_ = 0;
  uint64_t blank_prefixes_ = 0;
};

}  // namespace diplo

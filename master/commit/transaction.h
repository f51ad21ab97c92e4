// The private versions of one write, from the version that it builds on to the one that it commits.
//
// A write reaches the shards in one of two ways:
// - A *change* goes into the shards' deltas, and into the log.
// - A *merge* has the shards write new bases, in which only the blocks that it touches are new. The log gets
//   only the counts.
//
// Either way the shards take it at once, under a stamp that only this transaction's snapshots name. So later
// steps see earlier ones, nobody else does, and to undo it all is to drop the transaction.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "master/catalog/revise_statistics.h"
#include "master/cluster/shard_merge.h"
#include "master/commit/advance.h"
#include "master/commit/commit_log.h"
#include "master/commit/journal.h"
#include "master/commit/log_records.h"
#include "master/commit/master_parts.h"

namespace diplo {

class SingleWriter;

// A segment that is on disk, and in no list yet.
struct NewSegment {
  std::shared_ptr<const Segment> segment;
  Sweeper::Hold hold;
};

// What the caller of a merge knows of its edits.
struct MergeReport {
  LearntEdits deleted;
  LearntEdits inserted;
  uint64_t moved = 0;  // Of the deleted quads, those that only change their graph.
  GraphSizes graph_sizes;
};

// A layout that a generation is to take on.
struct Arrangement {
  std::shared_ptr<const BuiltLayout> built;
  std::shared_ptr<const Reach> reach;
  std::shared_ptr<ReplicaMap> replicas;
  Totals totals;  // Under that layout. The stamps do not count.
};

// Used by one thread at a time.
class Transaction {
 public:
  // With `main`, the transaction is *staged*: it runs beside that writer's other writes, and is taken over by
  // one of them in the end. `cancellation` may be null.
  Transaction(const MasterParts& parts, CommitLog& log, std::shared_ptr<const Snapshot> base,
              const Cancellation* cancellation, SingleWriter* main = nullptr);

  std::shared_ptr<const Snapshot> snapshot() const { return snapshot_; }
  const CommitRecord& record() const { return record_; }
  // Changes of named values, which commit with it. Only SingleWriter::Write takes them.
  KvBatch& values() { return values_; }

  // Whether it is staged, in the generation that other writes use. It must then merge before any change.
  bool is_beside_others() const { return main_ != nullptr && snapshot_->generation == first_generation_; }
  // Runs `body` on a transaction that may add terms and segments: this one, or, if it is beside others, one
  // that commits at once. That is harmless, since a term without quads shows nowhere.
  absl::Status WithKeyIndex(absl::FunctionRef<absl::Status(Transaction&)> body);

  // For one that is beside others: takes the terms of a later version of theirs.
  void SeeTermsOf(const Snapshot& later);

  // These three need a generation, and that the transaction is not beside others.
  // Makes the terms that failed writes have added part of the snapshot.
  void SeeAllTerms() { Publish(*snapshot_); }
  // Gives keys to different terms that the snapshot lacks even after SeeAllTerms.
  std::vector<Key> AddTerms(std::span<const TermView> terms, std::span<const TermUsage> usages);
  // Puts a segment, if there is one, in the place of others. Without any, it only records the classes.
  absl::Status ChangeSegments(const Segments& removed, const NewSegment& added,
                              std::span<const Key> void_keys);

  // The key of a graph's name, which is made if it has none. Needs a generation.
  absl::StatusOr<Key> Intern(const TermView& term);
  // Starts the labels of blank nodes that are new to the database. It differs at each call. Not for a staged
  // transaction.
  std::string NewBlankPrefix();

  // Deletes and then inserts forward edges, which may repeat.
  absl::Status Change(std::vector<Edge> deletes, std::vector<Edge> inserts);
  // How many edges the shards have taken in changes since the last merge.
  uint64_t changed() const { return changed_; }

  // Has the shards merge the edits. `report` is called afterwards, with what took effect on all of them.
  absl::Status Merge(const EditSource& edits, absl::FunctionRef<MergeReport(const MergeCounts&)> report);
  // A merge without edits, which frees the memory of the changes so far.
  absl::Status Fold();
  // The caller of Merge adds its edits here, and then calls ExtendCopies with its inserts, some at a time.
  Journal& merged_edits() { return merged_edits_; }
  absl::Status ExtendCopies(std::span<const Edge> inserted);

  // Takes on another layout, as the first thing that it does to the shards. `edits` bring them in line with
  // it, and leave the quads as they are. It is null if they are in line already, and then the transaction
  // must not be staged. The caller holds the replica gate until the commit.
  absl::Status Rearrange(Arrangement to, const EditSource& edits);
  // Whether a later version of the others still has the layout with which this transaction began.
  bool BeganWithLayoutOf(const Snapshot& later) const { return later.built == first_layout_; }

  absl::Status ChangeGraphs(const GraphChanges& changes);
  // Makes the named graphs those of another generation, which must list all that have quads here.
  absl::Status CopyGraphs(const Snapshot& other);

  // Goes on from the first state of a new generation. Keys from before mean nothing in it.
  void EnterGeneration(Snapshot first);

  // Takes over all that a staged transaction has done, which must include what was committed since it began.
  // This one has done nothing so far.
  absl::Status Adopt(Transaction& staged);

  // For the writer. Makes the outcome the version after `head`, and gives what the store must take for that.
  absl::StatusOr<CommitLog::Commit> Seal(const std::shared_ptr<const Snapshot>& head);
  absl::Status AddEditsTo(Journal& journal) const;

 private:
  absl::Status ChangeShards(std::vector<ShardChange> changes);
  absl::Status AddChangesTo(Journal& journal) const;
  void Publish(Snapshot next);

  const MasterParts& parts_;
  CommitLog& log_;
  const Cancellation* const cancellation_;
  SingleWriter* const main_;
  const Generation first_generation_;
  const std::shared_ptr<const BuiltLayout> first_layout_;
  std::shared_ptr<const Snapshot> snapshot_;
  uint64_t stored_edition_;  // Of the list of segments that the store has.
  CommitRecord record_;
  GraphChanges wanted_graphs_;  // With those that had no effect.
  Journal merged_edits_;        // All before `record_.changes`.
  Gate::Pass replicas_stay_;
  KvBatch values_;
  uint64_t changed_ = 0;
  uint64_t blank_prefixes_ = 0;
};

// Why a write that ran beside others cannot commit: one of those has started another generation, or has
// changed what it depends on.
absl::Status OvertakenError();
absl::Status ConflictError();
bool IsOvertaken(const absl::Status& status);
bool IsConflict(const absl::Status& status);

}  // namespace diplo

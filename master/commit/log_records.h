// A generation's log and checkpoints in the master's store. All of this reaches the disk.
//
//   log(first version[, part])   the message Commits of proto/master.proto: those that shared one sync
//   terms(version[, part])       the message Commit, with only the recent terms that one checkpoint took from
//                                the log
//
// Each is a PageKey. What exceeds a few megabytes is cut into parts, which are numbered from 1 after the
// first, and written in one batch. A checkpoint also rewrites the catalog.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/storage/kv_store.h"
#include "master/catalog/snapshot.h"
#include "master/commit/state.h"

namespace diplo {

// What a commit does to a generation.
struct CommitRecord {
  RecentTerms::Counts terms_before{};
  GraphChanges graphs;
  std::vector<std::pair<uint32_t, std::shared_ptr<const ShardChange>>>
      changes;  // With their shards, in order.
};

// One or more commits in a row, as the log keeps them.
struct LogEntry {
  std::string key;
  std::vector<std::string> parts;  // None if there is no commit.

  void Append(LogEntry later);
  void MoveInto(KvBatch& batch);
};

// The log entry of one commit. `after` is the version that the commit made.
absl::StatusOr<LogEntry> MakeLogEntry(const CommitRecord& record, const Snapshot& after);

// Brings the stamps, counts, templates and history of `snapshot` in line with a change that a shard has
// taken.
void Advance(Snapshot& snapshot, uint32_t shard, std::shared_ptr<const ShardChange> change);

// Makes a key for a term that the key index lacks.
Key AddRecentTerm(const Snapshot& snapshot, const TermView& term);

// The last version of the state's generation, without its pins. `store` and `cache` must outlive it.
// `planned` stands in for the layout while there is no generation.
absl::StatusOr<Snapshot> Recover(const KvStore& store, PageCache& cache, const State& state,
                                 const LayoutDesign& planned);

// For a standby: whether a key is that of a part of a log entry of the snapshot's generation, and the version
// after that part.
bool IsLogKey(std::string_view key, const Snapshot& snapshot);
absl::StatusOr<Snapshot> RedoEntry(std::string_view entry, const KvStore& store, Snapshot snapshot);

// Deletes the log up to the checkpoint that the store has of the snapshot's generation.
absl::Status CutLog(KvStore& store, const Snapshot& snapshot);

// Once all shards have a version on disk, makes the log up to it unnecessary and deletes it. The version must
// be the last of its log entry.
absl::Status WriteCheckpoint(KvStore& store, const Snapshot& snapshot);

}  // namespace diplo

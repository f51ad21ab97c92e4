// A generation's log in the master's store. All of this reaches the disk.
//
//   log(first version[, part])   the message Commits of proto/master.proto: those that shared one sync
//   terms(version[, part])       only in format 1: the message Commit, with the terms that one checkpoint
//   took
//                                from the log
//
// Each is a PageKey. What exceeds a few megabytes is cut into parts, which are numbered from 1 after the
// first, and written in one batch.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/storage/kv_store.h"
#include "master/catalog/snapshot.h"

namespace diplo {

inline constexpr char kLogTable = 'L';
inline constexpr char kOldTermTable = 'R';

// What a commit does to a generation.
struct CommitRecord {
  // The shards have written new bases, which hold all earlier changes.
  struct Merge {
    Totals totals;  // Those of the bases.
    GraphSizes graph_sizes;
  };

  size_t recent_before = 0;
  ClassId classes_before = kFirstStoredClass;
  GraphChanges graphs;
  std::optional<Merge> merge;
  bool changes_layout = false;  // To that of the version which it makes. The merge is under the new one.
  // With their shards, in order. They come after the merge.
  std::vector<std::pair<uint32_t, std::shared_ptr<const ShardChange>>> changes;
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

// Replays the commits after a checkpoint, and checks that none is missing. Version 0 stands for a
// generation's load, whose version is not stored.
absl::Status RedoLog(const KvStore& store, uint64_t checkpoint, Snapshot& snapshot);

// For a standby: whether a key is that of a part of a log entry of the snapshot's generation, and the version
// after that part.
bool IsLogKey(std::string_view key, const Snapshot& snapshot);
absl::StatusOr<Snapshot> RedoEntry(std::string_view entry, const KvStore& store, Snapshot snapshot);

}  // namespace diplo

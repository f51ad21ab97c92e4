// The commits that a master's store holds, in enough detail to tell them from those of any other history.
//
// A session is one master's time as the leader. A store that goes back to an older copy and then takes new
// commits may come to the same count as before, but only in a session with another id. So a session's id and
// a count, a CommitMark, name one commit for good. The record "lineage" holds big-endian numbers of 8 bytes:
//
//   | forgiven_before | id | commits_before | id | commits_before | ...      oldest session first
//
// It is written with the first commit of each session. The record "commits" holds the count.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "common/shard/commit_mark.h"

namespace diplo {

class KvReader;
struct KvBatch;

class Lineage {
 public:
  static absl::StatusOr<Lineage> Read(const KvReader& store);

  // The last commit. Unlike the version, its count includes commits of named values alone.
  CommitMark last() const { return {sessions_.empty() ? 0 : sessions_.back().id, commits_}; }

  // How many commits up to `mark` the store lacks, at least; 0 if it holds the marked commit.
  uint64_t Lacking(CommitMark mark) const;
  // Whether an operator has given up what the store lacks of `mark`.
  bool Forgives(CommitMark mark) const { return mark.session < forgiven_before_; }

  // Gives the commits that follow a session of their own. `now` is the time of day in nanoseconds.
  void BeginSession(uint64_t now);
  // Gives up all commits of earlier sessions that the store lacks. It holds once `batch` is written.
  void Forgive(KvBatch& batch);

  // Adds to `batch` what the store must hold once it has `commits` in all, and then counts them.
  void PutCommits(uint64_t commits, KvBatch& batch) const;
  void NoteCommits(uint64_t commits);

 private:
  struct Session {
    uint64_t id = 0;
    uint64_t commits_before = 0;
  };

  void PutSessions(KvBatch& batch) const;

  std::vector<Session> sessions_;  // Those that have committed anything; only the latest are remembered.
  uint64_t commits_ = 0;
  uint64_t forgiven_before_ = 0;
  uint64_t own_session_ = 0;
};

}  // namespace diplo

// What a worker remembers of its master's commits; master/cluster/witnesses.h says why. The file WITNESS in
// the worker's folder is a Slate:
//
//   database session commits
#pragma once

#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "common/shard/worker.h"
#include "common/storage/slate.h"

namespace diplo {

// Thread-safe.
class CommitWitness {
 public:
  explicit CommitWitness(const std::string& folder) : path_(folder + "/WITNESS") {}

  // Comes first. A file that is missing or damaged has heard nothing.
  absl::Status Read();

  // Whether it has heard of commits of a database other than this one.
  bool IsForeign(std::string_view database) const;
  // Returns the mark that it keeps afterwards.
  CommitMark Hear(std::string_view database, const CommitNotice& notice);

  // Why what it last heard is in memory only.
  absl::Status trouble() const;

 private:
  absl::Status Write() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string path_;
  mutable Mutex mutex_;
  std::unique_ptr<Slate> slate_ ABSL_GUARDED_BY(mutex_);
  std::string database_ ABSL_GUARDED_BY(mutex_);
  CommitMark mark_ ABSL_GUARDED_BY(mutex_);
  absl::Status trouble_ ABSL_GUARDED_BY(mutex_);
};

// The id in the file ID of a worker's folder, which is made if there is none. Empty if the disk is full.
absl::StatusOr<std::string> ReadWorkerId(const std::string& folder);

}  // namespace diplo

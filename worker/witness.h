// What a worker remembers of its master's commits; master/cluster/witnesses.h says why. The file WITNESS in
// the worker's folder is a Slate:
//
//   database session commits
#pragma once

#include <memory>
#include <mutex>
#include <string>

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
  // As Worker::Witness. A `deposed` master is not listened to.
  uint64_t Hear(std::string_view database, const CommitTally& tally, bool deposed);

  // Why what it last heard is in memory only.
  absl::Status trouble() const;

 private:
  absl::Status Write();

  const std::string path_;
  mutable std::mutex mutex_;  // Guards all below.
  std::unique_ptr<Slate> slate_;
  std::string database_;
  uint64_t session_ = 0;
  uint64_t commits_ = 0;
  absl::Status trouble_;
};

// The id in the file ID of a worker's folder, which is made if there is none. Empty if the disk is full.
absl::StatusOr<std::string> ReadWorkerId(const std::string& folder);

}  // namespace diplo

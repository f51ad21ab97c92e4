// Works out which shards hold a copy of which subject, for a whole generation.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/model/layout.h"
#include "partitioner/draft_data.h"
#include "partitioner/reach.h"

namespace diplo {

// A shard *marks* each subject that it holds a copy of, and each of its own from which a path leads on, with
// an edge (subject, kReached, number of the position). Roots need no mark.
inline Edge MarkOf(Key subject, size_t position) {
  return {subject, kReached, IntegerKey(static_cast<int64_t>(position)), kDefaultGraph};
}

class CopyPlan {
 public:
  using Shards = uint64_t;  // A bit for each.

  // All three must outlive the plan.
  CopyPlan(const Reach& reach, const Layout& layout, const DraftData& data);

  // Scans the edges once for each step of the longest path, and twice more.
  absl::Status Make();

  uint64_t stored_triples() const { return stored_triples_; }
  uint64_t copied_triples() const { return copied_triples_; }
  // For each position, the copies that it needs. Those that several need count for each.
  const std::vector<uint64_t>& triples_at() const { return triples_at_; }

  // Those other than its home.
  Shards CopiesOf(Key subject) const;

  // Gives, in EdgeOrder, the marks not yet given of all blocks up to that of `last`.
  absl::Status TakeMarks(Key last, absl::FunctionRef<absl::Status(uint32_t shard, const Edge&)> emit);

 private:
  Shards HomeOf(Key subject) const { return Shards{1} << layout_.ShardOf(subject); }
  Shards At(size_t position, Key subject) const;
  absl::Status FindRoots();
  absl::Status FollowTo(uint32_t depth);
  absl::Status FollowOpenEnd();
  absl::Status Count();

  const Reach& reach_;
  const Layout& layout_;
  const DraftData& data_;
  std::vector<NodeArray<Shards>> reached_;  // For each position, the shards that reach a subject there.
  uint64_t stored_triples_ = 0;
  uint64_t copied_triples_ = 0;
  std::vector<uint64_t> triples_at_;
  ClassId next_class_ = 0;
  uint64_t next_instance_ = 0;
};

}  // namespace diplo

// Works out which shards hold a copy of which subject, for a whole generation. For positions see reach.h.
//
// 1. Each root has its root position on its home shard.
// 2. One scan of the edges for each step of the paths passes the shards on, from a subject at one position to
//    its objects at the next.
// 3. A last scan counts the triples that would be copied, so that the caller can refuse a layout over its
//    budget.
// 4. A subject is copied to every shard that reaches it, other than its home.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/model/layout.h"
#include "partitioner/draft_data.h"
#include "partitioner/reach.h"

namespace diplo {

// A *mark* is an edge (subject, kReached, number of the position) by which a shard records that its roots
// reach a subject. Writes use the marks to keep the copies up to date. A shard marks each subject that it
// holds a copy of, and each of its own from which a path leads on. Roots need no mark.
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
  // The same without the last scan, so the counts stay 0.
  absl::Status FindReached();

  uint64_t stored_triples() const { return stored_triples_; }
  uint64_t copied_triples() const { return copied_triples_; }
  // For each position, the copied triples that it needs. A triple that several positions need counts for
  // each.
  const std::vector<uint64_t>& triples_at() const { return triples_at_; }

  // The shards that hold a copy of the subject. Its home is not among them.
  Shards CopiesOf(Key subject) const;

  // The shards that mark the subject with a position.
  Shards MarksOf(Key subject, size_t position) const;
  // False only if no subject of the class has a mark.
  bool MayMark(ClassId class_id) const;

  // Calls `emit` in EdgeOrder with the marks of all blocks up to the block of `last`. Each call goes on where
  // the one before stopped. The ids of the classes must be in the order of their keys, as after a load.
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

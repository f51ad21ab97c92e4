// What each shard must gain and lose when a generation goes from one layout to another with the same keys.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "partitioner/copy_plan.h"

namespace diplo {

// Tell it of all marks that the shards have, and then call Plan. For marks see copy_plan.h.
class LayoutChange {
 public:
  using Shards = CopyPlan::Shards;
  // Takes an edge that a shard is to insert or to delete. The shard is one of the new layout.
  using Emit = absl::FunctionRef<absl::Status(uint32_t shard, const Edge& edge, bool insert)>;

  // `reach` is that of the new layout, and null unless it has copies. It and `data` must outlive this.
  LayoutChange(Layout before, Layout after, const Reach* reach, const DraftData& data);
  LayoutChange(const LayoutChange&) = delete;
  LayoutChange& operator=(const LayoutChange&) = delete;

  void NoteMark(uint32_t shard, const Edge& mark);
  absl::Status Plan();

  // Calls `visit` in key order with each subject that has a new home, or that may have a copy in either
  // layout.
  absl::Status ForEachConcerned(absl::FunctionRef<absl::Status(Key)> visit) const;

  // The shards that hold a copy of the subject. Its home is not among them.
  Shards CopiesBefore(Key subject) const;
  Shards CopiesAfter(Key subject) const { return plan_ ? plan_->CopiesOf(subject) : 0; }
  // Those that need one for a position of the new layout.
  Shards CopiesAt(Key subject, size_t position) const;
  bool Moves(Key subject) const { return before_.ShardOf(subject) != after_.ShardOf(subject); }
  // Whether its home or its copies differ.
  bool Changes(Key subject) const { return Moves(subject) || CopiesBefore(subject) != CopiesAfter(subject); }

  // Gives the edits for one edge of the stored data. Each Direction may have a thread of its own.
  absl::Status Route(Direction direction, const Edge& edge, Emit emit) const;

  // How far RouteMarks has come.
  struct Cursor {
    size_t place = 0;  // Among the classes of nodes.
    uint64_t instance = 0;
  };
  // Gives the edits of marks in EdgeOrder, up to and including the block `last`.
  absl::Status RouteMarks(Key last, Cursor& cursor, Emit emit) const;

 private:
  bool MayMark(ClassId class_id) const;
  absl::Status RouteMarksOf(Key subject, Emit emit) const;
  absl::Status EmitDifference(Shards had, Shards wanted, const Edge& edge, Emit emit) const;

  const Layout before_;
  const Layout after_;
  const DraftData& data_;
  const size_t positions_;                // Of the new layout.
  std::vector<Key> node_ends_;            // The key after the last of each class of nodes, in key order.
  std::vector<NodeArray<Shards>> marks_;  // By position of the old layout.
  std::optional<CopyPlan> plan_;
};

}  // namespace diplo

// Quads of keys that a write deletes or inserts, however many they are.
#pragma once

#include <memory>
#include <vector>

#include "master/load/edge_sort.h"

namespace diplo {

// Holds them in memory while they are few, and from then on as sorted runs on disk. Not thread-safe.
class EdgeSet {
 public:
  // `folder` is for a nameless file. With `lists_graphs`, the backward edges also list each subject under its
  // graph.
  EdgeSet(std::string folder, size_t memory, Layout layout, bool lists_graphs);

  // A forward edge. It may repeat.
  absl::Status Add(const Edge& edge) {
    ++size_;
    held_.push_back(edge);
    return held_.size() < most_held_ ? absl::OkStatus() : Spill();
  }

  uint64_t size() const { return size_; }
  bool is_in_memory() const { return sorted_.runs.empty(); }

  // Call one of these, once. The first needs them all in memory.
  std::vector<Edge> Take() { return std::move(held_); }
  absl::StatusOr<SortedEdges> Sort();

 private:
  absl::Status Spill();

  const std::string folder_;
  const size_t most_held_;
  const bool lists_graphs_;
  uint64_t size_ = 0;
  std::vector<Edge> held_;
  SortedEdges sorted_;
};

}  // namespace diplo

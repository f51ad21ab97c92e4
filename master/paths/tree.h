// The shortest paths from one source.
#pragma once

#include <span>
#include <vector>

#include "master/paths/graph.h"

namespace diplo::paths {

// A breadth-first search that takes each node's edges in the order of their targets. So of several shortest
// paths it finds the one whose nodes come first. Used by one thread.
class Tree {
 public:
  struct Visit {
    Node node;
    uint32_t edge;     // The edge by which the node was reached.
    uint32_t parent;   // A place among the visits.
    uint32_t paths;    // How many pass through it. With none, it gets no entry.
    uint32_t entries;  // How many its subtree has.
    // Set by Number: its place in preorder, and its first path.
    uint32_t entry;
    uint32_t first_path;
  };

  explicit Tree(const Graph& graph) : graph_(graph), seen_by_(graph.terms()) {}

  // Parents come before their children, and the source first. Private sinks are left out.
  std::span<const Visit> Search(Node source);

  // Numbers the entries and the paths of the last search.
  void Number();

 private:
  const Graph& graph_;
  std::vector<uint32_t> seen_by_;
  uint32_t searches_ = 0;
  std::vector<Visit> visits_;
};

}  // namespace diplo::paths

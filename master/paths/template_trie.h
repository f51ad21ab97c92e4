// Counts paths by their sequences of predicates.
#pragma once

#include <vector>

#include "absl/container/flat_hash_map.h"
#include "master/paths/tree.h"

namespace diplo::paths {

// Used by one thread.
class TemplateTrie {
 public:
  struct Step {
    uint32_t parent = 0;
    Node predicate = 0;
    uint32_t depth = 0;
    uint64_t paths = 0;  // How many paths end at this step.
  };

  void Add(std::span<const Tree::Visit> tree, const Graph& graph);
  void Add(const TemplateTrie& other);

  // The root is the first, and parents come before their children.
  const std::vector<Step>& steps() const { return steps_; }
  uint64_t memory() const { return steps_.size() * 96; }

  // The steps at which paths end: the commonest first, and among equals by their predicates.
  std::vector<uint32_t> Ranked() const;

 private:
  uint32_t Child(uint32_t parent, Node predicate);

  std::vector<Step> steps_{1};
  absl::flat_hash_map<uint64_t, uint32_t> children_;
  std::vector<uint32_t> of_visit_;
};

}  // namespace diplo::paths

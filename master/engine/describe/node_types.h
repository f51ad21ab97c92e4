// The types of every node of one version.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/model/key.h"

namespace diplo {

// Most nodes share their types with many others. So a node has only the number of a set, found by the
// position of its key, and a set is an earlier set with one more type.
class NodeTypes {
 public:
  using Set = uint32_t;
  static constexpr Set kEmpty = 0;

  // `node` is a stored key. Returns false if it has that type already.
  bool Add(Key node, Key type);

  Set SetOf(Key node) const {
    if (node.class_id() >= classes_.size()) return kEmpty;
    const std::vector<Set>& sets = classes_[node.class_id()];
    return node.instance() < sets.size() ? sets[node.instance()] : kEmpty;
  }

  template <typename Visit>
  void ForEachType(Set set, Visit visit) const {
    for (; set != kEmpty; set = sets_[set].first) visit(sets_[set].second);
  }

  size_t bytes() const;

 private:
  using Extension = std::pair<Set, Key>;

  std::vector<std::vector<Set>> classes_;  // By class and instance.
  size_t instances_ = 0;                   // For which `classes_` has room.
  std::vector<Extension> sets_{{kEmpty, kUnbound}};
  absl::flat_hash_map<Extension, Set> extended_;
};

}  // namespace diplo

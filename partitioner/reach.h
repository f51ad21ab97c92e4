// Which subjects the molecules of a layout reach: an automaton over forward edges.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/model/key.h"
#include "partitioner/layout_config.h"

namespace diplo {

// A *position* is a place in a molecule template: its root, or the end of a path from there. The extension
// `Student: advisor/worksFor` has three: the student, the advisor and the department. On each shard a subject
// has the positions at which that shard's roots reach it. The positions' numbers follow from the design, and
// reach the disk. Immutable.
class Reach {
 public:
  using Positions = uint64_t;  // A bit for each.
  static constexpr size_t kMaxPositions = 64;

  struct Position {
    uint32_t depth = 0;   // 0 for a root.
    uint32_t parent = 0;  // The position that leads here, unless it is a root.
    bool any = false;     // For a root: every subject is one. Else: any predicate leads here.
    Key key = kUnbound;   // Unless `any`: the type of the root, or the predicate.
    std::string description;
  };

  // `key_of` gives the key of an IRI, or kUnbound. There are at most kMaxPositions.
  Reach(const Molecules& molecules, const std::function<Key(std::string_view)>& key_of);

  // 0 if molecules are of scope 1.
  static size_t CountPositions(const Molecules& molecules);

  // Whether both reach the same subjects, at positions with the same numbers.
  static bool AreSame(const Molecules& a, const Molecules& b);

  std::span<const Position> positions() const { return positions_; }
  Key type_predicate() const { return type_predicate_; }
  const std::vector<std::pair<Key, Positions>>& root_types() const { return root_types_; }

  // The root positions that every subject has on its home shard, and those that a type gives it there.
  Positions everyone() const { return everyone_; }
  Positions OfType(Key type) const;

  // The positions that an edge gives its object, if its subject has the positions `from`. `predicate` is
  // kUnbound if it is not known. `to_no_root` says that the object is known not to be a root.
  Positions Follow(Positions from, Key predicate, bool to_no_root) const;

  // For a scope with declared roots: the last position, which leads to itself. Molecules thus go on past the
  // scope through every subject that is not a root. 0 for other layouts.
  Positions open_end() const { return open_end_; }
  // The positions from which some edge leads on.
  Positions inner() const { return inner_; }

 private:
  std::vector<Position> positions_;
  std::vector<std::pair<Key, Positions>> root_types_;
  Key type_predicate_;
  Positions everyone_ = 0;
  Positions open_end_ = 0;
  Positions inner_ = 0;
};

}  // namespace diplo

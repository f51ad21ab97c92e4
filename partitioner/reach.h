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

// A *position* is a place in a molecule template: its root, or the end of a path from there. On each shard a
// subject has the positions at which that shard's roots reach it. Their numbers follow from the design, and
// reach the disk. Immutable.
class Reach {
 public:
  using Positions = uint64_t;  // A bit for each.
  static constexpr size_t kMaxPositions = 64;

  struct Position {
    uint32_t depth = 0;   // 0 for a root.
    uint32_t parent = 0;  // The position that leads here, unless it is a root.
    bool any = false;     // Every subject is such a root; or, any predicate leads here.
    Key key = kUnbound;   // Else the type of the root, or the predicate.
    std::string description;
  };

  // `key_of` gives the key of an IRI, or kUnbound. There are at most kMaxPositions.
  Reach(const Molecules& molecules, const std::function<Key(std::string_view)>& key_of);

  // 0 if molecules are of scope 1.
  static size_t CountPositions(const Molecules& molecules);

  std::span<const Position> positions() const { return positions_; }
  Key type_predicate() const { return type_predicate_; }
  const std::vector<std::pair<Key, Positions>>& root_types() const { return root_types_; }

  // Those that every subject has at its home, and those that a type gives it there.
  Positions everyone() const { return everyone_; }
  Positions OfType(Key type) const;

  // Those that an edge gives its object. `predicate` is kUnbound for one that is not known.
  Positions Follow(Positions from, Key predicate, bool to_no_root) const;

  // With declared roots, a scope goes on from this position to the same, through every subject that is no
  // root.
  Positions open_end() const { return open_end_; }
  // Those from which some edge leads on.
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

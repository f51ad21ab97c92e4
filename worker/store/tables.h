// The tables of a shard's store, each a PageKey (see store_keys.h). All of this reaches the disk.
//
// The molecule store and the molecule index have one format. The first holds the edges from subjects, the
// second the edges from objects and from graph names. Only the first holds copies, and their marks.
//
//   header                 | layout | shard | key of rdf:type | stamp | predicates | those with a list |
//   directory(predicate)   | quads | their graph, or 0 | first key of each block, then of each list page, as
//                            one key list | overflow chunks of each: packed |
//   block(first key)       | predicates | bytes of each column: packed | columns |
//   list(predicate, first key)      | column |       a page of a template list: edges from inline values
//   overflow(block, predicate, list page's first key or 0, number)    | chunk |
//   types(type)                     | first subject of each range | length of each: packed |
//
// Numbers are varints and plurals are key lists. For columns and chunks see column.h.
#pragma once

#include "common/model/edge.h"
#include "common/storage/store_keys.h"

namespace diplo {

struct Tables {
  char header;
  char directory;
  char block;
  char overflow;
};

constexpr Tables TablesOf(Direction direction) {
  return direction == Direction::kForward ? Tables{'H', 'D', 'M', 'O'} : Tables{'h', 'd', 'm', 'o'};
}

inline constexpr char kListTable = 'l';
inline constexpr char kTypeTable = 't';

inline std::string ListKey(Generation generation, Key predicate, Key first) {
  return PageKey(generation, kListTable, {predicate.bits, first.bits});
}

// `first` is the first key of a block or of a list page.
inline std::string OverflowKey(Generation generation, const Tables& tables, Key predicate, Key first,
                               uint64_t chunk) {
  const bool listed = first.is_inline();
  return PageKey(
      generation, tables.overflow,
      {(listed ? EdgeOrder::kInlineBlock : first).bits, predicate.bits, listed ? first.bits : 0, chunk});
}

}  // namespace diplo

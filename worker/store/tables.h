// The keys of a shard's store, each a PageKey (see store_keys.h). All of this reaches the disk.
//
// The molecule store and the molecule index have one format. The first holds the edges from subjects, the
// second the edges from objects and from graph names. Only the first holds copies, and their marks.
//
// A page never changes. A load writes *plain* pages, whose keys are their names:
//
//   header                 see base_header.h
//   directory(predicate)   see directory.h
//   block(first key)       | predicates: key list | bytes of each column: packed | columns |
//   list(predicate, first key)      | column |       a page of a template list: edges from inline values
//   piece(0, serial)                | chunk |
//   types(type)                     | first subject of each range: key list | length of each: packed |
//   overflow(block, predicate, list page's first key or 0, number)    | chunk |      of format 1 only
//
// A merge or a fold takes a new *version* for each direction, and numbers its pages as it writes them. So
// they make one file that overlaps no other. The manifest in its header says which page has which name.
//
//   versions(version, serial)       any page but a header
//   versions(version, kLastSerial)  | direction: 0 or 1 | header |   or   | 2 | garbage; see bases/garbage.h
//   |
//
// For columns and chunks see column.h.
#pragma once

#include <compare>

#include "common/model/edge.h"
#include "common/storage/store_keys.h"

namespace diplo {

struct Tables {
  char header;
  char directory;
  char block;
  char overflow;
  char piece;
};

constexpr Tables TablesOf(Direction direction) {
  return direction == Direction::kForward ? Tables{'H', 'D', 'M', 'O', 'P'} : Tables{'h', 'd', 'm', 'o', 'p'};
}

inline constexpr char kListTable = 'l';
inline constexpr char kTypeTable = 't';
inline constexpr char kVersionTable =
    'v';  // The highest letter, so a new version comes after all other keys.

inline constexpr Direction kBothDirections[] = {Direction::kForward, Direction::kBackward};

// Counts the merges, folds and drops of one generation in one store, from 1. Plain pages have version 0.
using PageVersion = uint64_t;
inline constexpr uint32_t kLastSerial = ~uint32_t{0};

// What a page is to its base, whichever version wrote it. The numbers are those listed above, but an overflow
// chunk has its predicate, the first key of its block or list page, and its number.
struct PageName {
  char table = 0;
  uint64_t major = 0;
  uint64_t minor = 0;
  uint64_t chunk = 0;

  friend auto operator<=>(const PageName&, const PageName&) = default;
};

inline std::string VersionKey(Generation generation, PageVersion version, uint32_t serial) {
  return PageKey(generation, kVersionTable, {version, serial});
}

inline std::string ListKey(Generation generation, Key predicate, Key first) {
  return PageKey(generation, kListTable, {predicate.bits, first.bits});
}

inline std::string PlainKey(Generation generation, const PageName& name) {
  const auto is = [&](char Tables::* table) {
    return name.table == TablesOf(Direction::kForward).*table ||
           name.table == TablesOf(Direction::kBackward).*table;
  };
  if (is(&Tables::overflow)) {
    const bool listed = Key{name.minor}.is_inline();
    return PageKey(generation, name.table,
                   {listed ? EdgeOrder::kInlineBlock.bits : name.minor, name.major, listed ? name.minor : 0,
                    name.chunk});
  }
  if (name.table == kListTable || is(&Tables::piece))
    return PageKey(generation, name.table, {name.major, name.minor});
  return PageKey(generation, name.table, {name.major});
}

}  // namespace diplo

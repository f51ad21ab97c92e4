// The tables of a segment in the master's store, each a PageKey (see store_keys.h) under the segment's
// number. All of this reaches the disk.
//
//   header                    | levels | pages of each, from the leaves up | classes | stretches |
//     classes                 | their number | tag and size of each, from kFirstStoredClass on |
//     stretches               | their number | first key, size and whether it is sorted, of each |
//   text(level, page)         a TextPage. Above the leaves, string i is at most the first below child i
//   leaf keys(leaf)           key list: the key of each term of the leaf
//   positions(class, page)    key list: the position of each of kPositionPage keys of the class, in their
//   order
//
// The numbers of the header are varints. A generation's first segment lists classes, each of which is one
// sorted stretch from instance 0, and ends there. Later segments list no classes.
#pragma once

#include <cstddef>

namespace diplo::key_index {

inline constexpr char kHeaderTable = 'K';
inline constexpr char kLeafKeyTable = 'N';
inline constexpr char kPositionTable = 'P';
inline constexpr char kTextTable = 'T';

inline constexpr size_t kPositionPage = 1024;

}  // namespace diplo::key_index

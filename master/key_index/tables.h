// The tables of the key index in the master's store, each a PageKey (see store_keys.h). All of this reaches
// the disk.
//
//   header                    | levels | pages of each, from the leaves up | classes | tag and size of each |
//   text(level, page)         a TextPage. Above the leaves, string i is at most the first below child i
//   leaf keys(leaf)           key list: the key of each term of the leaf
//   positions(class, page)    key list: the position of each of kPositionPage consecutive instances
//
// The numbers of the header are varints.
#pragma once

#include <cstddef>

namespace diplo::key_index {

inline constexpr char kHeaderTable = 'K';
inline constexpr char kLeafKeyTable = 'N';
inline constexpr char kPositionTable = 'P';
inline constexpr char kTextTable = 'T';

inline constexpr size_t kPositionPage = 1024;

}  // namespace diplo::key_index

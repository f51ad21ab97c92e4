// What the two indexes know of a document, and where it is kept. All of this reaches the disk and backups, as
// named values whose names start with "bx":
//
//   h                   documents | next number | bytes in the last bucket | whether LUI is there | bytes of
//   the
//                       documents, of LU, of words, of ids       all varints
//   n NAME              the document's number
//   d NUMBER            its name, sized, and then its bytes as they came
//   u KEY BUCKET        LU: a byte for each document of the bucket that has the key
//   i KEY BUCKET        LUI: for each of those, that byte and its ids, sized
//   w BUCKET            for each word, in order: the word and the bytes of its documents, both sized
//
// Numbers in names take 8 bytes, big-endian. An id is three varints: its place less that of the id before,
// the nodes inside it, and its place less its parent's.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "common/storage/bytes.h"
#include "common/storage/store_keys.h"

namespace diplo::xml {

// A document's number is its bucket and then a byte.
inline constexpr int kBucketShift = 8;
// Longer string values are not indexed.
inline constexpr size_t kLongestValue = 256;

inline std::string NameOf(char table, std::initializer_list<uint64_t> numbers = {}) {
  std::string name = std::string(kBackedUpStart) + 'x' + table;
  for (const uint64_t number : numbers) PutBigEndian(name, number);
  return name;
}

// What a node can have. A key is a hash, and two that collide only make an index less sharp.
enum class Feature : char {
  kRoot = 'r',
  kElement = 'e',    // By namespace and local name.
  kElementIn = 'E',  // By a namespace that is not empty.
  kAnyElement = '*',
  kAttribute = 'a',
  kAttributeIn = 'A',
  kAnyAttribute = '@',
  kLocalName = 'l',  // Of one that is in a namespace.
  kText = 't',
  kValue = 'v',
  kInteger = 'n',     // The number that its value is, in decimal, if that is whole and has up to 15 digits.
  kLongNumber = 'N',  // A value that is too long, and may be a number.
};

uint64_t KeyOf(Feature feature, std::string_view first = {}, std::string_view second = {});

// A structural id. Nodes are numbered in the order of the document, attributes too, from 0 for the root.
struct NodeId {
  uint32_t place = 0;
  uint32_t last = 0;  // Of the nodes inside it.
  uint32_t parent = 0;

  friend auto operator<=>(const NodeId&, const NodeId&) = default;
};

std::string PackIds(std::vector<NodeId> ids);
std::vector<NodeId> UnpackIds(std::string_view bytes);

// Runs of letters, digits and all that is not ASCII. Any part of a text has only parts of its words.
std::vector<std::string_view> WordsOf(std::string_view text);

}  // namespace diplo::xml

// What the two indexes know of a document, and where it is kept.
//
// LU (label and URI) records which documents have each label, such as the name of an element, so it may pick
// a document in which the labels do not stand as the query needs. LUI (label, URI and id) also records where
// each node sits, so it can check the structure before a document is opened.
//
// All of this reaches the disk and backups, as named values whose names start with "bx":
//
//   h                   DocumentTotals, as varints: documents | next number | bytes in the last bucket |
//                       whether LUI is there | bytes of the documents, of LU, of words, of ids
//   n NAME              the document's number; while a write is unfinished (unfinished.h), also that of the
//                       document which it replaces
//   d NUMBER            its name, sized, and then its bytes as they came
//   u KEY BUCKET        LU: a byte for each document of the bucket that has the key
//   i KEY BUCKET        LUI: for each of those, that byte and its ids, sized
//   w BUCKET            for each word, in order: the word and the bytes of its documents, both sized
//
// Numbers in names take 8 bytes, big-endian. An id is three varints: its place less that of the id before,
// the nodes inside it, and its place less its parent's.
#pragma once

#include <bitset>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/storage/bytes.h"
#include "common/storage/store_keys.h"

namespace diplo::xml {

// Documents are grouped in buckets. A document's number is that of its bucket, followed by one byte.
inline constexpr int kBucketShift = 8;
inline constexpr size_t kBucketSize = size_t{1} << kBucketShift;
// Longer string values are not indexed.
inline constexpr size_t kLongestValue = 256;

inline std::string NameOf(char table, std::initializer_list<uint64_t> numbers = {}) {
  std::string name = std::string(kBackedUpStart) + 'x' + table;
  for (const uint64_t number : numbers) PutBigEndian(name, number);
  return name;
}

// The table of a name or of its start; 0 if it belongs to none of these.
char TableOf(std::string_view name);
// The number with which a name ends.
uint64_t LastNumberOf(std::string_view name);

// Some documents of one bucket.
using Members = std::bitset<kBucketSize>;
Members MembersOf(std::string_view bytes);

// A value of the table "n".
struct NameEntry {
  static NameEntry Unpack(std::string_view bytes);
  std::string Pack() const;

  uint64_t number = 0;
  std::optional<uint64_t> replaced;
};

// The properties of a node that are indexed. Each is stored under a hash, by KeyOf. Two hashes that collide
// only make an index pick more documents.
enum class Feature : char {
  kRoot = 'r',
  kElement = 'e',    // By namespace and local name.
  kElementIn = 'E',  // By a namespace that is not empty.
  kAnyElement = '*',
  kAttribute = 'a',
  kAttributeIn = 'A',
  kAnyAttribute = '@',
  kLocalName = 'l',  // The local name of a node that is in a namespace.
  kText = 't',
  kValue = 'v',
  kInteger = 'n',     // The number that its value is, in decimal, if that is whole and has up to 15 digits.
  kLongNumber = 'N',  // A value that is too long, and may be a number.
};

uint64_t KeyOf(Feature feature, std::string_view first = {}, std::string_view second = {});

// A structural id. Nodes are numbered in the order of the document, attributes too, from 0 for the root.
struct NodeId {
  uint32_t place = 0;  // Its own number.
  uint32_t last = 0;   // The highest number among the nodes inside it.
  uint32_t parent = 0;

  friend auto operator<=>(const NodeId&, const NodeId&) = default;
};

std::string PackIds(std::vector<NodeId> ids);
std::vector<NodeId> UnpackIds(std::string_view bytes);

// Splits a text into runs of letters, digits and all that is not ASCII. So each word of a substring lies
// within a word of the whole text, which lets the index serve contains().
std::vector<std::string_view> WordsOf(std::string_view text);

}  // namespace diplo::xml

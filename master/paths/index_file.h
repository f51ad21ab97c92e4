// The file of a full-path index: a header, and then columns of numbers. All of this reaches the disk, lowest
// byte first.
//
// Terms are numbered in the order of their N-Triples text. A sink with only one parent is *private*, and lies
// on a path wherever that parent does. The shortest paths from a source make a tree, whose *entries* are its
// other nodes that lead to a sink, in preorder. Paths are numbered in that order too, a node's private sinks
// first. So the paths of one source through one node are a *range* of numbers.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "absl/status/statusor.h"

namespace diplo::paths {

static_assert(std::endian::native == std::endian::little);

using Node = uint32_t;
using PathId = uint64_t;

enum ColumnName : uint8_t {
  kText,        // The bytes of all terms.
  kTextStarts,  // This and the next six have a number for each term; starts have one more, for the end.
  kIsNode,      // 0 for a term that is only a predicate.
  kEdgeStarts,  // A node's edges to private sinks come first.
  kOwner,       // The parent of a private sink, plus 1; else 0.
  kPrivates,    // Of a private sink, its place among its parent's. Of another node, how many it has.
  kRangeStarts,
  kThrough,  // The paths of all its ranges.
  kEdgeTarget,
  kEdgePredicate,
  kSource,
  kFirstPath,    // For each source, and the end.
  kTreeStarts,   // Likewise.
  kEntryEdge,    // By which it is reached; 0 for the source, which is the first entry.
  kEntryPath,    // Its first, counted from that of the source.
  kEntryParent,  // Counted from the source.
  kRangeFirst,   // Ascending for each node.
  kRangeSize,
  kTrieParent,  // The templates are paths in a trie of predicates, whose root is 0.
  kTriePredicate,
  kTemplateEnd,  // The commonest first.
  kTemplatePaths,
  kColumns
};

struct Header {
  struct Place {
    uint64_t offset = 0;
    uint64_t size = 0;
    uint64_t width = 0;  // Bytes of each number.
  };

  std::array<char, 16> magic{};
  uint64_t checksum = 0;  // XXH3 of all that follows it.
  uint64_t version = 0;   // Of the database.
  uint64_t sinks = 0;
  uint64_t path_edges = 0;
  std::array<Place, kColumns> columns;
};

// An array of numbers of one width, in the mapped file. Different places may be set on different threads.
class Column {
 public:
  Column() = default;
  Column(char* file, const Header::Place& place)
      : start_(file + place.offset),
        size_(place.size),
        width_(place.width),
        mask_(~uint64_t{0} >> (64 - 8 * place.width)) {}

  uint64_t size() const { return size_; }
  char* data() const { return start_; }

  // Fast, but loads eight bytes at once, so no other thread may be setting the following numbers.
  uint64_t operator[](uint64_t place) const {
    uint64_t word = 0;
    std::memcpy(&word, start_ + place * width_, sizeof(word));
    return word & mask_;
  }

  // Touches only the bytes of this number, so it is safe while others are being set.
  uint64_t GetAlone(uint64_t place) const {
    uint64_t value = 0;
    for (uint64_t byte = 0; byte < width_; ++byte)
      value |= uint64_t{static_cast<unsigned char>(start_[place * width_ + byte])} << 8 * byte;
    return value;
  }

  void Set(uint64_t place, uint64_t value) const {
    for (uint64_t byte = 0; byte < width_; ++byte)
      start_[place * width_ + byte] = static_cast<char>(value >> 8 * byte);
  }

  // Binary search in an ascending range: the last place from `first` up to `end` whose number is at most
  // `value`. The number at `first` must be at most `value`.
  uint64_t LastUpTo(uint64_t first, uint64_t end, uint64_t value) const {
    while (end - first > 1) {
      const uint64_t middle = first + (end - first) / 2;
      ((*this)[middle] <= value ? first : end) = middle;
    }
    return first;
  }

 private:
  char* start_ = nullptr;
  uint64_t size_ = 0;
  uint64_t width_ = 1;
  uint64_t mask_ = 0;
};

using Columns = std::array<Column, kColumns>;

// How many numbers a column has, and the greatest of them, which decides their width.
struct Extent {
  uint64_t size = 0;
  uint64_t most = 0;
};

// Notes in `header` where each column goes, and returns the size of the file.
uint64_t LayOut(const std::array<Extent, kColumns>& extents, Header& header);
Columns ColumnsOf(std::span<char> file, const Header& header);

// Writes the header, once the columns are there.
void Seal(std::span<char> file, Header header);
// Reads the whole file. DataLoss if it is damaged, or of another format.
absl::StatusOr<Header> ReadHeader(std::span<const char> file);

}  // namespace diplo::paths

// Reads the full-paths of one version: the shortest paths from each source to each sink that it reaches.
// index_file.h explains the terms.
#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "master/paths/index_file.h"
#include "master/paths/mapped_file.h"

namespace diplo::paths {

struct Path {
  std::vector<Node> nodes;
  std::vector<Node> predicates;  // One fewer than there are nodes.
};

// A sequence of predicates, and how many paths have it.
struct PathTemplate {
  std::vector<Node> predicates;
  uint64_t paths = 0;
};

struct Window {
  uint64_t offset = 0;
  uint64_t limit = 0;
};

// One Window of the paths that a call has found, in the order of their ids, and how many it found in all.
struct Page {
  uint64_t total = 0;
  std::vector<PathId> paths;
};

// The paths of one source through one node.
struct Range {
  PathId first = 0;
  uint64_t size = 0;
};

// Immutable and thread-safe. The nodes and ids that it is given must come from this index.
class PathIndex {
 public:
  // Null if the file does not exist.
  static absl::StatusOr<std::unique_ptr<PathIndex>> Open(const std::string& path);

  PathIndex(std::unique_ptr<MappedFile> file, const Header& header)
      : file_(std::move(file)), header_(header), in_(ColumnsOf(file_->bytes(), header)) {}

  uint64_t version() const { return header_.version; }
  uint64_t sources() const { return in_[kSource].size(); }
  uint64_t sinks() const { return header_.sinks; }
  uint64_t paths() const { return in_[kFirstPath][sources()]; }
  uint64_t edges() const { return header_.path_edges; }  // Of all paths together.
  uint64_t templates() const { return in_[kTemplateEnd].size(); }
  uint64_t bytes() const { return file_->bytes().size(); }

  // Terms are as in N-Triples.
  std::optional<Node> Find(std::string_view term) const;
  std::string_view TextOf(Node term) const {
    return {in_[kText].data() + in_[kTextStarts][term], in_[kTextStarts][term + 1] - in_[kTextStarts][term]};
  }

  Path Get(PathId id) const;
  Page All(Window window) const;
  Page Through(Node node, Window window) const;
  Page Ending(Node node, Window window) const;
  // The other paths that share a node with it.
  Page Crossing(PathId id, Window window) const;

  // Templates are ranked from 0, the commonest first.
  PathTemplate Template(uint64_t rank) const;

  // The rest is for code that walks the trees itself, such as Connect.
  const Columns& columns() const { return in_; }
  uint64_t CountRanges(Node node) const;
  Range RangeOf(Node node, uint64_t number) const;
  // An entry in the tree of one source.
  struct Spot {
    uint64_t source = 0;
    uint64_t root = 0;  // The entry of the source.
    uint64_t entry = 0;
  };
  // The last entry on a path.
  Spot Locate(PathId id) const;
  Node NodeAt(const Spot& spot) const {
    return static_cast<Node>(spot.entry == spot.root ? in_[kSource][spot.source]
                                                     : in_[kEdgeTarget][in_[kEntryEdge][spot.entry]]);
  }
  Spot ParentOf(const Spot& spot) const {
    return {spot.source, spot.root, spot.root + in_[kEntryParent][spot.entry]};
  }
  PathId FirstPathAt(const Spot& spot) const {
    return in_[kFirstPath][spot.source] + in_[kEntryPath][spot.entry];
  }
  bool IsSink(Node node) const { return in_[kEdgeStarts][node] == in_[kEdgeStarts][node + 1]; }
  bool IsPrivate(Node node) const { return in_[kOwner][node] != 0; }

 private:
  const std::unique_ptr<MappedFile> file_;
  const Header header_;
  const Columns in_;
};

}  // namespace diplo::paths

#include "master/paths/path_index.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"

namespace diplo::paths {
namespace {

// Is given ranges in ascending order, and keeps those of their paths that lie in the window.
class Pager {
 public:
  explicit Pager(Window window) : window_(window) {}

  void Add(PathId first, PathId end) {
    if (end <= first) return;
    const uint64_t skipped = std::min(end - first, window_.offset - std::min(window_.offset, page.total));
    for (PathId id = first + skipped; id < end && !full(); ++id) page.paths.push_back(id);
    page.total += end - first;
  }

  bool full() const { return page.paths.size() >= window_.limit; }

  Page page;

 private:
  const Window window_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PathIndex>> PathIndex::Open(const std::string& path) {
  ASSIGN_OR_RETURN(std::unique_ptr<MappedFile> file, MappedFile::Open(path));
  if (file == nullptr) return nullptr;
  const absl::StatusOr<Header> header = ReadHeader(file->bytes());
  if (header.ok()) return std::make_unique<PathIndex>(std::move(file), *header);
  return absl::DataLossError(fmt::format("the path index in {} must be built again: {}", path,
                                         std::string(header.status().message())));
}

std::optional<Node> PathIndex::Find(std::string_view term) const {
  Node first = 0;
  const auto terms = static_cast<Node>(in_[kIsNode].size());
  for (Node end = terms; first < end;) {
    const Node middle = first + (end - first) / 2;
    if (TextOf(middle) < term) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }
  return first < terms && TextOf(first) == term && in_[kIsNode][first] != 0 ? std::optional(first)
                                                                            : std::nullopt;
}

PathIndex::Spot PathIndex::Locate(PathId id) const {
  const uint64_t source = in_[kFirstPath].LastUpTo(0, sources(), id);
  const uint64_t root = in_[kTreeStarts][source];
  return {source, root,
          in_[kEntryPath].LastUpTo(root, in_[kTreeStarts][source + 1], id - in_[kFirstPath][source])};
}

Path PathIndex::Get(PathId id) const {
  Path path;
  const auto add = [&](uint64_t edge) {
    path.nodes.push_back(static_cast<Node>(in_[kEdgeTarget][edge]));
    path.predicates.push_back(static_cast<Node>(in_[kEdgePredicate][edge]));
  };
  Spot spot = Locate(id);
  if (const Node last = NodeAt(spot); !IsSink(last)) add(in_[kEdgeStarts][last] + id - FirstPathAt(spot));
  for (; spot.entry != spot.root; spot = ParentOf(spot)) add(in_[kEntryEdge][spot.entry]);
  path.nodes.push_back(NodeAt(spot));
  std::reverse(path.nodes.begin(), path.nodes.end());
  std::reverse(path.predicates.begin(), path.predicates.end());
  return path;
}

uint64_t PathIndex::CountRanges(Node node) const {
  const uint64_t listed = IsPrivate(node) ? in_[kOwner][node] - 1 : node;
  return in_[kRangeStarts][listed + 1] - in_[kRangeStarts][listed];
}

Range PathIndex::RangeOf(Node node, uint64_t number) const {
  if (IsPrivate(node))
    return {in_[kRangeFirst][in_[kRangeStarts][in_[kOwner][node] - 1] + number] + in_[kPrivates][node], 1};
  const uint64_t range = in_[kRangeStarts][node] + number;
  return {in_[kRangeFirst][range], in_[kRangeSize][range]};
}

Page PathIndex::All(Window window) const {
  Pager pager(window);
  pager.Add(0, paths());
  return std::move(pager.page);
}

Page PathIndex::Through(Node node, Window window) const {
  Pager pager(window);
  const uint64_t ranges = CountRanges(node);
  for (uint64_t number = 0; number < ranges && !pager.full(); ++number) {
    const Range range = RangeOf(node, number);
    pager.Add(range.first, range.first + range.size);
  }
  return {IsPrivate(node) ? ranges : in_[kThrough][node], std::move(pager.page.paths)};
}

Page PathIndex::Ending(Node node, Window window) const {
  return IsSink(node) ? Through(node, window) : Page();
}

// Merges the ranges of its nodes. Two of them either nest or lie apart.
Page PathIndex::Crossing(PathId id, Window window) const {
  struct Cursor {
    Range range;
    Node node;
    uint64_t next;
    uint64_t end;
  };
  std::vector<Cursor> cursors;
  for (const Node node : Get(id).nodes) {
    if (!IsPrivate(node)) cursors.push_back({RangeOf(node, 0), node, 1, CountRanges(node)});
  }
  std::vector<Cursor*> started;
  started.reserve(cursors.size());
  for (Cursor& cursor : cursors) started.push_back(&cursor);
  MergeHeap open(std::move(started),
                 [](const Cursor* a, const Cursor* b) { return a->range.first < b->range.first; });
  Pager pager(window);
  for (PathId done = 0; !open.empty();) {
    Cursor& cursor = open.top();
    const PathId first = std::max(done, cursor.range.first);
    done = std::max(done, cursor.range.first + cursor.range.size);
    pager.Add(first, std::min(done, id));
    pager.Add(std::max(first, id + 1), done);
    const bool has_range = cursor.next != cursor.end;
    if (has_range) cursor.range = RangeOf(cursor.node, cursor.next++);
    open.Settle(has_range);
  }
  return std::move(pager.page);
}

PathTemplate PathIndex::Template(uint64_t rank) const {
  std::vector<Node> predicates;
  for (uint64_t step = in_[kTemplateEnd][rank]; step != 0; step = in_[kTrieParent][step])
    predicates.push_back(static_cast<Node>(in_[kTriePredicate][step]));
  std::reverse(predicates.begin(), predicates.end());
  return {std::move(predicates), in_[kTemplatePaths][rank]};
}

}  // namespace diplo::paths

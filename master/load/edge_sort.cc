#include "master/load/edge_sort.h"

#include <algorithm>
#include <numeric>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kPieceEdges = 2048;
constexpr size_t kMergedEdges = 8192;

// Sorts the quads of one run. Its keys are numbered densely in key order, so each pass is a counting sort.
class RunSorter {
 public:
  RunSorter(Run& run, SpillFile& scratch, const Layout& layout)
      : run_(run), scratch_(scratch), order_(layout) {}

  absl::Status Sort() {
    RETURN_IF_ERROR(Read());
    const auto graph = [](const LocalQuad& quad) { return quad.graph; };
    const auto in_first_graph = [&](const LocalQuad& quad) { return quad.graph == quads_[0].graph; };
    if (!std::all_of(quads_.begin(), quads_.end(), in_first_graph)) SortBy(graph);
    SortBy([](const LocalQuad& quad) { return quad.object; });
    SortBy([](const LocalQuad& quad) { return quad.subject; });
    RETURN_IF_ERROR((Spill<&LocalQuad::subject, &LocalQuad::object>(Direction::kForward)));

    // Within a predicate the quads are now in the order of subject and then graph, if their objects are
    // equal.
    AddGraphEdges();
    SortBy([](const LocalQuad& quad) { return quad.object; });
    return Spill<&LocalQuad::object, &LocalQuad::subject>(Direction::kBackward);
  }

 private:
  absl::Status Read() {
    std::vector<Key> keys(run_.term_count + run_.fixed.size / sizeof(Key));
    Key* next = keys.data();
    for (const SpillFile::Piece piece : run_.keys) {
      RETURN_IF_ERROR(scratch_.Read(piece, next));
      next += piece.size / sizeof(Key);
    }
    RETURN_IF_ERROR(scratch_.Read(run_.fixed, next));
    quads_.resize(run_.quads.size / sizeof(LocalQuad));
    RETURN_IF_ERROR(scratch_.Read(run_.quads, quads_.data()));

    // The terms are sorted, and so are the instances of each class: only the classes are mixed.
    std::vector<uint32_t> sorted(keys.size());
    std::vector<uint32_t> starts;
    for (uint32_t number = 0; number < run_.term_count; ++number) {
      starts.resize(std::max<size_t>(starts.size(), keys[number].class_id() + 1));
      ++starts[keys[number].class_id()];
    }
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), uint32_t{2});
    for (uint32_t number = 0; number < run_.term_count; ++number)
      sorted[starts[keys[number].class_id()]++] = number;
    std::iota(sorted.begin(), sorted.begin() + 2, run_.term_count);
    const auto values = sorted.begin() + 2 + run_.term_count;
    std::iota(values, sorted.end(), run_.term_count + 2);
    std::sort(values, sorted.end(), [&](uint32_t a, uint32_t b) { return keys[a] < keys[b]; });

    std::vector<uint32_t> ranks(keys.size());
    for (uint32_t rank = 0; rank < sorted.size(); ++rank) {
      ranks[sorted[rank]] = rank;
      keys_.push_back(keys[sorted[rank]]);
      const bool same_block = rank > 0 && order_.BlockOf(keys_[rank]) == order_.BlockOf(keys_[rank - 1]);
      blocks_.push_back(same_block ? blocks_.back() : rank);
    }
    for (LocalQuad& quad : quads_) {
      quad = {ranks[quad.subject], ranks[quad.predicate], ranks[quad.object], ranks[quad.graph]};
    }
    return absl::OkStatus();
  }

  // Stable.
  template <typename Digit>
  void SortBy(Digit digit) {
    starts_.assign(keys_.size(), 0);
    for (const LocalQuad& quad : quads_) ++starts_[digit(quad)];
    std::exclusive_scan(starts_.begin(), starts_.end(), starts_.begin(), uint32_t{0});
    spare_.resize(quads_.size());
    for (const LocalQuad& quad : quads_) spare_[starts_[digit(quad)]++] = quad;
    quads_.swap(spare_);
  }

  void AddGraphEdges() {
    constexpr uint32_t kDefaultGraphRank = 0;
    constexpr uint32_t kInGraphRank = 1;
    std::vector<LocalQuad> added;
    for (const LocalQuad& quad : quads_) {
      if (quad.graph != kDefaultGraphRank)
        added.push_back({quad.subject, kInGraphRank, quad.graph, kDefaultGraphRank});
    }
    quads_.swap(added);
    if (!quads_.empty()) SortBy([](const LocalQuad& quad) { return quad.subject; });
    quads_.swap(added);
    quads_.insert(quads_.end(), added.begin(), added.end());
  }

  // Takes quads that are sorted by `From`, `To` and graph within each predicate.
  template <uint32_t LocalQuad::* From, uint32_t LocalQuad::* To>
  absl::Status Spill(Direction direction) {
    SortBy([](const LocalQuad& quad) { return quad.predicate; });
    SortBy([&](const LocalQuad& quad) { return blocks_[quad.*From]; });
    std::vector<Edge> edges;
    std::string bytes;
    for (size_t at = 0; at < quads_.size(); at += kPieceEdges) {
      edges.resize(std::min(kPieceEdges, quads_.size() - at));
      for (size_t i = 0; i < edges.size(); ++i) {
        const LocalQuad& quad = quads_[at + i];
        edges[i] = {keys_[quad.*From], keys_[quad.predicate], keys_[quad.*To], keys_[quad.graph]};
      }
      bytes.clear();
      PackEdges(edges, bytes);
      ASSIGN_OR_RETURN(run_.edges[static_cast<int>(direction)].emplace_back(), scratch_.Append(bytes));
    }
    return absl::OkStatus();
  }

  Run& run_;
  SpillFile& scratch_;
  const EdgeOrder order_;
  std::vector<Key> keys_;         // By rank.
  std::vector<uint32_t> blocks_;  // For each rank, the first rank of its block.
  std::vector<LocalQuad> quads_;  // Of ranks.
  std::vector<LocalQuad> spare_;
  std::vector<uint32_t> starts_;
};

struct EdgeCursor {
  const Pieces* pieces;
  size_t next_piece = 0;
  std::vector<Edge> edges;
  size_t at = 0;

  // False at the end.
  absl::StatusOr<bool> Refill(const SpillFile& scratch, std::string& bytes) {
    if (next_piece == pieces->size()) return false;
    RETURN_IF_ERROR(scratch.Read((*pieces)[next_piece++], bytes));
    if (!UnpackEdges(bytes, edges)) return absl::DataLossError("a scratch file of the load is damaged");
    at = 0;
    return true;
  }
};

}  // namespace

absl::Status SortRun(Run& run, SpillFile& scratch, const Layout& layout) {
  return RunSorter(run, scratch, layout).Sort();
}

absl::Status MergeEdges(std::span<const Run> runs, Direction direction, const SpillFile& scratch,
                        const Layout& layout, const EdgeConsumer& consume) {
  const EdgeOrder order(layout);
  std::string bytes;
  std::vector<EdgeCursor> cursors;
  std::vector<EdgeCursor*> started;
  cursors.reserve(runs.size());
  double pieces = 0;
  for (const Run& run : runs) {
    EdgeCursor& cursor = cursors.emplace_back(EdgeCursor{&run.edges[static_cast<int>(direction)]});
    pieces += static_cast<double>(cursor.pieces->size());
    ASSIGN_OR_RETURN(const bool has_edge, cursor.Refill(scratch, bytes));
    if (has_edge) started.push_back(&cursor);
  }
  MergeHeap heap(std::move(started), [&](const EdgeCursor* a, const EdgeCursor* b) {
    return order(a->edges[a->at], b->edges[b->at]);
  });

  std::vector<Edge> merged;
  Edge last{};
  double pieces_done = 0;
  while (!heap.empty()) {
    // Neighbours in the order mostly come from one run, so take all that it has before the next run's edge.
    EdgeCursor& cursor = heap.top();
    const EdgeCursor* second = heap.second();
    do {
      const Edge& edge = cursor.edges[cursor.at++];
      if (edge != last) merged.push_back(last = edge);
    } while (cursor.at < cursor.edges.size() &&
             (second == nullptr || order(cursor.edges[cursor.at], second->edges[second->at])));

    bool has_edge = true;
    if (cursor.at == cursor.edges.size()) {
      ASSIGN_OR_RETURN(has_edge, cursor.Refill(scratch, bytes));
      ++pieces_done;
    }
    heap.Settle(has_edge);
    if (merged.size() >= kMergedEdges || heap.empty()) {
      RETURN_IF_ERROR(consume(merged, pieces_done / pieces));
      merged.clear();
    }
  }
  return absl::OkStatus();
}

}  // namespace diplo

#include "master/load/edge_sort.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kPieceEdges = 2048;
constexpr size_t kMergedEdges = 8192;

// Sorts the quads of one run. Its keys are numbered densely in key order, so each pass is a counting sort.
class RunSorter {
 public:
  RunSorter(std::vector<LocalQuad> quads, const Layout& layout, SpillFile& scratch, SortedRun& out)
      : out_(out), scratch_(scratch), order_(layout), quads_(std::move(quads)) {}

  // `sorted` has the places of `keys`, in the order of those.
  void Rank(std::span<const Key> keys, std::span<const uint32_t> sorted) {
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
  }

  absl::Status Sort(bool lists_graphs) {
    out_ = {.quads = quads_.size()};
    const auto graph = [](const LocalQuad& quad) { return quad.graph; };
    const auto in_first_graph = [&](const LocalQuad& quad) { return quad.graph == quads_[0].graph; };
    if (!std::all_of(quads_.begin(), quads_.end(), in_first_graph)) SortBy(graph);
    SortBy([](const LocalQuad& quad) { return quad.object; });
    SortBy([](const LocalQuad& quad) { return quad.subject; });
    RETURN_IF_ERROR((Spill<&LocalQuad::subject, &LocalQuad::object>(Direction::kForward)));

    // Within a predicate the quads are now in the order of subject and then graph, if their objects are
    // equal.
    if (lists_graphs) AddGraphEdges();
    SortBy([](const LocalQuad& quad) { return quad.object; });
    return Spill<&LocalQuad::object, &LocalQuad::subject>(Direction::kBackward);
  }

 private:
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
      if (direction == Direction::kForward) out_.firsts.push_back(edges[0]);
      ASSIGN_OR_RETURN(out_.edges[static_cast<int>(direction)].emplace_back(), scratch_.Append(bytes));
    }
    return absl::OkStatus();
  }

  SortedRun& out_;
  SpillFile& scratch_;
  const EdgeOrder order_;
  std::vector<LocalQuad> quads_;  // Of ranks.
  std::vector<Key> keys_;         // By rank.
  std::vector<uint32_t> blocks_;  // For each rank, the first rank of its block.
  std::vector<LocalQuad> spare_;
  std::vector<uint32_t> starts_;
};

void SortPlaces(std::span<const Key> keys, std::span<uint32_t> places) {
  const auto less = [&](uint32_t a, uint32_t b) { return keys[a] < keys[b]; };
  if (!std::is_sorted(places.begin(), places.end(), less)) std::sort(places.begin(), places.end(), less);
}

// The places of a run's keys, in their order. The terms are sorted, so the instances of each class are too,
// unless some were known before.
std::vector<uint32_t> SortedPlaces(std::span<const Key> keys, uint32_t terms) {
  // Classes that were founded later are not in the order of their tags.
  std::vector<uint32_t> counts;
  std::vector<Key> firsts;
  for (const Key key : keys.first(terms)) {
    counts.resize(std::max<size_t>(counts.size(), key.class_id() + 1));
    if (counts[key.class_id()]++ == 0) firsts.push_back(key);
  }
  std::sort(firsts.begin(), firsts.end());
  std::vector<uint32_t> next(counts.size());
  uint32_t start = 2;
  for (const Key first : firsts)
    next[first.class_id()] = std::exchange(start, start + counts[first.class_id()]);

  std::vector<uint32_t> sorted(keys.size());
  for (uint32_t place = 0; place < terms; ++place) sorted[next[keys[place].class_id()]++] = place;
  for (ClassId id = 0; id < counts.size(); ++id)
    SortPlaces(keys, std::span(sorted).subspan(next[id] - counts[id], counts[id]));
  std::iota(sorted.begin(), sorted.begin() + 2, terms);
  std::iota(sorted.begin() + start, sorted.end(), start);
  SortPlaces(keys, std::span(sorted).subspan(start));
  return sorted;
}

}  // namespace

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

absl::Status SortRun(const Run& run, const absl::flat_hash_map<Key, Key>& instead, const Layout& layout,
                     SpillFile& scratch, SortedRun& sorted) {
  std::vector<Key> keys(run.term_count + run.fixed.size / sizeof(Key));
  Key* next = keys.data();
  for (const SpillFile::Piece piece : run.keys) {
    RETURN_IF_ERROR(scratch.Read(piece, next));
    next += piece.size / sizeof(Key);
  }
  RETURN_IF_ERROR(scratch.Read(run.fixed, next));
  for (Key& key : std::span(keys).first(instead.empty() ? 0 : run.term_count)) {
    if (const auto found = instead.find(key); found != instead.end()) key = found->second;
  }
  std::vector<LocalQuad> quads(run.quads.size / sizeof(LocalQuad));
  RETURN_IF_ERROR(scratch.Read(run.quads, quads.data()));

  RunSorter sorter(std::move(quads), layout, scratch, sorted);
  sorter.Rank(keys, SortedPlaces(keys, run.term_count));
  keys = std::vector<Key>();
  return sorter.Sort(/*lists_graphs=*/true);
}

absl::Status SortQuads(std::span<const Key> keys, std::vector<LocalQuad> quads, bool lists_graphs,
                       const Layout& layout, SpillFile& scratch, SortedRun& sorted) {
  std::vector<uint32_t> places(keys.size());
  std::iota(places.begin(), places.end(), 0);
  SortPlaces(keys, places);
  RunSorter sorter(std::move(quads), layout, scratch, sorted);
  sorter.Rank(keys, places);
  return sorter.Sort(lists_graphs);
}

absl::Status SortedEdges::RemoveFrom(std::vector<Edge>& edges) const {
  const EdgeOrder order(layout);
  std::sort(edges.begin(), edges.end(), order);
  std::string bytes;
  absl::Status status;
  for (const SortedRun& run : runs) {
    EdgeCursor cursor{&run.edges[static_cast<int>(Direction::kForward)]};
    std::erase_if(edges, [&](const Edge& edge) {
      const size_t after =
          std::upper_bound(run.firsts.begin(), run.firsts.end(), edge, order) - run.firsts.begin();
      if (after == 0) return false;
      if (cursor.next_piece != after) {
        cursor.next_piece = after - 1;
        status.Update(cursor.Refill(*file, bytes).status());
      }
      return std::binary_search(cursor.edges.begin(), cursor.edges.end(), edge, order);
    });
  }
  return status;
}

struct RunMerger::State {
  struct Less {
    bool operator()(const EdgeCursor* a, const EdgeCursor* b) const {
      return order(a->edges[a->at], b->edges[b->at]);
    }
    EdgeOrder order;
  };

  absl::Status Start() {
    std::vector<EdgeCursor*> started;
    for (EdgeCursor& cursor : cursors) {
      pieces += cursor.pieces->size();
      ASSIGN_OR_RETURN(const bool has_edge, cursor.Refill(*file, bytes));
      if (has_edge) started.push_back(&cursor);
    }
    heap.emplace(std::move(started), Less{order});
    return absl::OkStatus();
  }

  const SpillFile* file;
  EdgeOrder order;
  std::vector<EdgeCursor> cursors;
  std::optional<MergeHeap<EdgeCursor, Less>> heap;
  std::string bytes;
  std::vector<Edge> merged;
  Edge last{};
  uint64_t pieces = 0;
  uint64_t pieces_done = 0;
};

RunMerger::RunMerger(const SortedEdges& edges, Direction direction)
    : state_(new State{edges.file.get(), EdgeOrder(edges.layout)}) {
  for (const SortedRun& run : edges.runs)
    state_->cursors.push_back({&run.edges[static_cast<int>(direction)]});
}

RunMerger::~RunMerger() = default;

double RunMerger::done() const {
  return state_->pieces == 0 ? 1
                             : static_cast<double>(state_->pieces_done) / static_cast<double>(state_->pieces);
}

absl::StatusOr<std::span<const Edge>> RunMerger::Next() {
  State& state = *state_;
  if (!state.heap) RETURN_IF_ERROR(state.Start());
  auto& heap = *state.heap;
  const EdgeOrder order = state.order;
  std::vector<Edge>& merged = state.merged;
  Edge last = state.last;
  for (merged.clear(); !heap.empty() && merged.size() < kMergedEdges;) {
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
      ASSIGN_OR_RETURN(has_edge, cursor.Refill(*state.file, state.bytes));
      ++state.pieces_done;
    }
    heap.Settle(has_edge);
  }
  state.last = last;
  return merged;
}

absl::Status MergeEdges(const SortedEdges& edges, Direction direction, const EdgeConsumer& consume) {
  for (RunMerger merger(edges, direction);;) {
    ASSIGN_OR_RETURN(const std::span<const Edge> some, merger.Next());
    if (some.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(consume(some, merger.done()));
  }
}

}  // namespace diplo

#include "master/catalog/template_learner.h"

#include <algorithm>

namespace diplo {
namespace {

constexpr size_t kFrequentObjects = 32;
constexpr uint64_t kLeastFrequency = 8;
constexpr size_t kMaxTypes = 100'000;

bool MoreFrequent(const ObjectCount& a, const ObjectCount& b) { return a.triples > b.triples; }

}  // namespace

void TemplateLearner::Add(std::span<const Edge> edges) {
  TallyKey current{kUnbound, 0, 0};
  Tally* tally = nullptr;
  for (const Edge& edge : edges) {
    const TallyKey key{edge.predicate, ClassOf(edge.from), ClassOf(edge.to)};
    if (tally == nullptr || key != current) tally = &tallies_[current = key];
    if (tally->edges++ == 0) tally->first_from = edge.from;
    tally->froms += std::exchange(tally->last_from, edge.from) != edge.from ? 1 : 0;
    default_graph_edges_ += edge.graph == kDefaultGraph ? 1 : 0;
    if (direction_ == Direction::kBackward) AddBackward(edge);
  }
}

void TemplateLearner::AddBackward(const Edge& edge) {
  if (edge.from != last_.from || edge.predicate != last_.predicate) CloseRow();
  if (edge.predicate == type_predicate_ && (row_edges_ == 0 || edge.to != last_.to)) {
    if (row_classes_.empty() || row_classes_.back().class_id != ClassOf(edge.to)) {
      row_classes_.push_back({ClassOf(edge.to), 0});
    }
    ++row_classes_.back().subjects;
  }
  ++row_edges_;
  last_ = edge;
}

void TemplateLearner::CloseRow() {
  const uint64_t edges = std::exchange(row_edges_, 0);
  if (last_.predicate == kInGraph) {
    graphs_.names.push_back(last_.from);
    graphs_.subjects.push_back(edges);
    return;
  }
  if (!row_classes_.empty()) {
    if (types_.size() < kMaxTypes) types_[last_.from] = row_classes_;
    row_classes_.clear();
  }
  if (edges < kLeastFrequency) return;
  std::vector<ObjectCount>& heap = frequent_[last_.predicate];
  if (heap.size() == kFrequentObjects) {
    if (heap.front().triples >= edges) return;
    std::pop_heap(heap.begin(), heap.end(), MoreFrequent);
    heap.pop_back();
  }
  heap.push_back({last_.from, edges});
  std::push_heap(heap.begin(), heap.end(), MoreFrequent);
}

void TemplateLearner::Combine(TemplateLearner& forward, TemplateLearner& backward, Statistics& statistics,
                              GraphList& graphs) {
  if (backward.row_edges_ > 0) backward.CloseRow();
  for (const auto& [key, from_subjects] : forward.tallies_) {
    const auto [predicate, subject_class, object_class] = key;
    const Tally& from_objects = backward.tallies_[{predicate, object_class, subject_class}];
    statistics.predicates[predicate].templates.push_back({subject_class, object_class, from_subjects.edges,
                                                          from_subjects.froms, from_objects.froms,
                                                          from_objects.first_from, from_objects.last_from});
  }
  for (auto& [predicate, counts] : statistics.predicates) {
    std::sort(counts.templates.begin(), counts.templates.end(), InCatalogOrder);
    counts.frequent = std::move(backward.frequent_[predicate]);
  }
  statistics.types = std::move(backward.types_);
  statistics.type_predicate = forward.type_predicate_;

  graphs = std::move(backward.graphs_);
}

}  // namespace diplo

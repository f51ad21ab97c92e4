#include "master/catalog/template_learner.h"

#include <algorithm>

#include "master/catalog/wildcards.h"

namespace diplo {
namespace {

constexpr uint64_t kLeastFrequency = 8;
constexpr size_t kMaxTallies = 4 * kMostTemplates;

bool MoreFrequent(const ObjectCount& a, const ObjectCount& b) { return a.triples > b.triples; }

}  // namespace

// Past a bound on their memory, further pairs of classes are tallied under wildcards.
TemplateLearner::Tally& TemplateLearner::TallyOf(const Edge& edge) {
  const TallyKey key{edge.predicate, ClassOf(edge.from), ClassOf(edge.to)};
  if (tallies_.size() < kMaxTallies || tallies_.contains(key)) return tallies_[key];
  const auto widest = [](Key object) {
    return object.is_stored() ? AnyClassOf(object.tag()) : ClassOf(object);
  };
  return direction_ == Direction::kForward ? tallies_[{edge.predicate, kAnySubjectClass, widest(edge.to)}]
                                           : tallies_[{edge.predicate, widest(edge.from), kAnySubjectClass}];
}

void TemplateLearner::Add(std::span<const Edge> edges) {
  TallyKey current{kUnbound, 0, 0};
  Tally* tally = nullptr;
  for (const Edge& edge : edges) {
    const TallyKey key{edge.predicate, ClassOf(edge.from), ClassOf(edge.to)};
    if (tally == nullptr || key != current) tally = &TallyOf(edge);
    current = key;
    ++tally->edges;
    tally->least_to = std::min(tally->least_to, edge.to);
    tally->greatest_to = std::max(tally->greatest_to, edge.to);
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
    if (types_.size() < kMostTypes) types_[last_.from] = row_classes_;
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
  absl::flat_hash_map<Key, std::vector<Template>> learnt;
  for (const auto& [key, from_subjects] : forward.tallies_) {
    const auto [predicate, subject_class, object_class] = key;
    // The two directions may have reached their bounds at different pairs.
    const auto from_objects = backward.tallies_.find(TallyKey{predicate, object_class, subject_class});
    const uint64_t objects = from_objects != backward.tallies_.end()
                                 ? std::min(from_objects->second.froms, from_subjects.edges)
                                 : from_subjects.edges;
    learnt[predicate].push_back({subject_class, object_class, from_subjects.edges, from_subjects.froms,
                                 objects, from_subjects.least_to, from_subjects.greatest_to});
  }
  std::vector<size_t> sizes;
  sizes.reserve(learnt.size());
  for (const auto& [predicate, templates] : learnt) sizes.push_back(templates.size());
  const size_t cap = ChooseCap(sizes);
  for (auto& [predicate, templates] : learnt) {
    MergeRareTemplates(templates, cap);
    statistics.predicates[predicate] = {SharedList(std::move(templates)),
                                        SharedList(std::move(backward.frequent_[predicate]))};
  }
  for (auto& [type, classes] : backward.types_) statistics.types[type] = SharedList(std::move(classes));
  statistics.lists_all_types = backward.types_.size() < kMostTypes;
  statistics.type_predicate = forward.type_predicate_;

  graphs = std::move(backward.graphs_);
}

}  // namespace diplo

// Learns templates and counts from the sorted edges of a load.
#pragma once

#include <span>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "common/model/edge.h"
#include "master/catalog/statistics.h"

namespace diplo {

// One learner sees one direction, each edge once, in EdgeOrder.
class TemplateLearner {
 public:
  TemplateLearner(Direction direction, Key type_predicate)
      : direction_(direction), type_predicate_(type_predicate) {}

  void Add(std::span<const Edge> edges);

  uint64_t default_graph_edges() const { return default_graph_edges_; }

  // Fills in all of `statistics` but the languages.
  static void Combine(TemplateLearner& forward, TemplateLearner& backward, Statistics& statistics,
                      GraphList& graphs);

 private:
  // The counts of one template, in this learner's direction.
  struct Tally {
    uint64_t edges = 0;
    uint64_t froms = 0;
    Key last_from = kUnbound;
    Key least_to{~uint64_t{0}};
    Key greatest_to = kUnbound;
  };
  using TallyKey = std::tuple<Key, ClassId, ClassId>;  // Predicate, class of from, class of to.

  Tally& TallyOf(const Edge& edge);
  void AddBackward(const Edge& edge);
  void CloseRow();

  const Direction direction_;
  const Key type_predicate_;
  absl::flat_hash_map<TallyKey, Tally> tallies_;
  uint64_t default_graph_edges_ = 0;

  // Backward only.
  Edge last_{};
  uint64_t row_edges_ = 0;
  std::vector<ClassCount> row_classes_;
  absl::flat_hash_map<Key, std::vector<ObjectCount>> frequent_;  // Each a heap, least first.
  absl::flat_hash_map<Key, std::vector<ClassCount>> types_;
  GraphList graphs_;
};

}  // namespace diplo

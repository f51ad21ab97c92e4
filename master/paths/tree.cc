#include "master/paths/tree.h"
#include <utility>

namespace diplo::paths {

std::span<const Tree::Visit> Tree::Search(Node source) {
  seen_by_[source] = ++searches_;
  visits_.assign(1, {source});
  for (uint32_t at = 0; at < visits_.size(); ++at) {
    const Node node = visits_[at].node;
    const uint32_t end = graph_.edge_starts[node + 1];
    visits_[at].paths = graph_.IsSink(node) ? 1 : graph_.privates[node];
    for (uint32_t edge = graph_.edge_starts[node] + graph_.privates[node]; edge < end; ++edge) {
      const Node target = graph_.edges[edge].target;
      if (std::exchange(seen_by_[target], searches_) != searches_) visits_.push_back({target, edge, at});
    }
  }
  for (size_t at = visits_.size(); at-- > 0;) {
    Visit& visit = visits_[at];
    if (visit.paths == 0) continue;
    ++visit.entries;
    if (at == 0) break;
    visits_[visit.parent].paths += visit.paths;
    visits_[visit.parent].entries += visit.entries;
  }
  return visits_;
}

// The children of a node lie side by side.
void Tree::Number() {
  uint32_t parent = ~uint32_t{0};
  uint32_t next_entry = 0;
  uint32_t next_path = 0;
  for (Visit& visit : std::span(visits_).subspan(1)) {
    if (std::exchange(parent, visit.parent) != visit.parent) {
      next_entry = visits_[parent].entry + 1;
      next_path = visits_[parent].first_path + graph_.privates[visits_[parent].node];
    }
    visit.entry = std::exchange(next_entry, next_entry + visit.entries);
    visit.first_path = std::exchange(next_path, next_path + visit.paths);
  }
}

}  // namespace diplo::paths

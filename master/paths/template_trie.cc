#include "master/paths/template_trie.h"

#include <algorithm>
#include <numeric>

namespace diplo::paths {

uint32_t TemplateTrie::Child(uint32_t parent, Node predicate) {
  const auto [entry, added] =
      children_.try_emplace(uint64_t{parent} << 32 | predicate, static_cast<uint32_t>(steps_.size()));
  if (added) steps_.push_back({parent, predicate, steps_[parent].depth + 1});
  return entry->second;
}

void TemplateTrie::Add(std::span<const Tree::Visit> tree, const Graph& graph) {
  of_visit_.assign(tree.size(), 0);
  for (size_t at = 0; at < tree.size(); ++at) {
    const Tree::Visit& visit = tree[at];
    if (visit.paths == 0) continue;
    const uint32_t step = of_visit_[at] =
        at > 0 ? Child(of_visit_[visit.parent], graph.edges[visit.edge].predicate) : 0;
    if (graph.IsSink(visit.node)) ++steps_[step].paths;
    uint32_t last = 0;
    for (const Graph::Edge& edge :
         std::span(graph.edges).subspan(graph.edge_starts[visit.node], graph.privates[visit.node])) {
      if (last == 0 || steps_[last].predicate != edge.predicate) last = Child(step, edge.predicate);
      ++steps_[last].paths;
    }
  }
}

void TemplateTrie::Add(const TemplateTrie& other) {
  std::vector<uint32_t> own(other.steps_.size());
  for (size_t at = 1; at < own.size(); ++at) {
    own[at] = Child(own[other.steps_[at].parent], other.steps_[at].predicate);
    steps_[own[at]].paths += other.steps_[at].paths;
  }
}

std::vector<uint32_t> TemplateTrie::Ranked() const {
  std::vector<uint32_t> children(steps_.size() - 1);
  std::iota(children.begin(), children.end(), 1);
  std::sort(children.begin(), children.end(), [&](uint32_t a, uint32_t b) {
    return std::tie(steps_[a].parent, steps_[b].predicate) < std::tie(steps_[b].parent, steps_[a].predicate);
  });
  std::vector<uint32_t> ranked;
  for (std::vector<uint32_t> open{0}; !open.empty();) {
    const uint32_t step = open.back();
    open.pop_back();
    if (steps_[step].paths > 0) ranked.push_back(step);
    auto child = std::partition_point(children.begin(), children.end(),
                                      [&](uint32_t other) { return steps_[other].parent < step; });
    for (; child != children.end() && steps_[*child].parent == step; ++child) open.push_back(*child);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](uint32_t a, uint32_t b) { return steps_[a].paths > steps_[b].paths; });
  return ranked;
}

}  // namespace diplo::paths

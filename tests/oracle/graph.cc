#include "tests/oracle/graph.h"

#include <algorithm>
#include <map>

namespace diplo::oracle {
namespace {

using Kind = sparql::Path::Kind;

bool Fits(TermId wanted, TermId term) { return wanted == nullptr || wanted == term; }

Pairs Swapped(Pairs pairs) {
  for (auto& [from, to] : pairs) std::swap(from, to);
  return pairs;
}

Pairs Edges(const Triples& graph, TermId from, const sparql::Path& path, TermId to) {
  Pairs pairs;
  for (const auto& [subject, predicate, object] : graph) {
    if (!Fits(from, subject) || !Fits(to, object)) continue;
    const bool listed = std::find(path.iris.begin(), path.iris.end(), *predicate) != path.iris.end();
    if (listed == (path.kind == Kind::kLink)) pairs.emplace_back(subject, object);
  }
  return pairs;
}

Pairs Sequence(const Triples& graph, TermId from, const sparql::Path& path, TermId to, Budget& budget) {
  Pairs pairs = MatchPath(graph, from, path.parts[0], nullptr, budget);
  for (size_t i = 1; i < path.parts.size(); ++i) {
    const Pairs next =
        MatchPath(graph, nullptr, path.parts[i], i + 1 == path.parts.size() ? to : nullptr, budget);
    const std::multimap<TermId, TermId> ends(next.begin(), next.end());
    for (const auto& [start, middle] : std::exchange(pairs, {})) {
      budget.Spend(10, pairs.size());
      for (auto [end, last] = ends.equal_range(middle); end != last; ++end)
        pairs.emplace_back(start, end->second);
    }
  }
  return pairs;
}

Pairs Repetition(const Triples& graph, TermId from, const sparql::Path& path, TermId to, Budget& budget) {
  std::set<TermId> nodes = NodesOf(graph);
  const Pairs all_hops = MatchPath(graph, nullptr, path.parts[0], nullptr, budget);
  std::set<std::pair<TermId, TermId>> hops(all_hops.begin(), all_hops.end());
  for (const TermId end : {from, to}) {
    if (end == nullptr || !nodes.insert(end).second) continue;
    if (!MatchPath(graph, end, path.parts[0], nullptr, budget).empty()) hops.emplace(end, end);
  }
  Pairs pairs;
  for (const TermId start : nodes) {
    if (!Fits(from, start)) continue;
    std::set<TermId> reached;
    if (path.kind != Kind::kOneOrMore) reached.insert(start);
    for (std::vector<TermId> open = {start}; !open.empty();) {
      const TermId node = open.back();
      open.pop_back();
      budget.Spend(10, pairs.size());
      for (auto hop = hops.lower_bound({node, nullptr}); hop != hops.end() && hop->first == node; ++hop) {
        if (reached.insert(hop->second).second && path.kind != Kind::kZeroOrOne) open.push_back(hop->second);
      }
    }
    for (const TermId end : reached) {
      if (Fits(to, end)) pairs.emplace_back(start, end);
    }
  }
  return pairs;
}

}  // namespace

std::set<TermId> NodesOf(const Triples& graph) {
  std::set<TermId> nodes;
  for (const Triple& triple : graph) nodes.insert({triple[0], triple[2]});
  return nodes;
}

Pairs MatchPath(const Triples& graph, TermId from, const sparql::Path& path, TermId to, Budget& budget) {
  budget.Spend(graph.size(), 0);
  if (path.kind == Kind::kLink || path.kind == Kind::kNegatedSet) return Edges(graph, from, path, to);
  if (path.kind == Kind::kInverse)
    return Swapped(MatchPath(graph, /*from=*/to, path.parts[0], /*to=*/from, budget));
  if (path.kind == Kind::kSequence) return Sequence(graph, from, path, to, budget);
  if (path.kind != Kind::kAlternative) return Repetition(graph, from, path, to, budget);
  Pairs pairs;
  for (const sparql::Path& part : path.parts) {
    for (const auto& pair : MatchPath(graph, from, part, to, budget)) pairs.push_back(pair);
  }
  return pairs;
}

}  // namespace diplo::oracle

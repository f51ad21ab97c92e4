#include "master/plan/distribute/query_cuts.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace diplo::plan {
namespace {

constexpr size_t kMostVertices = 12;
constexpr size_t kMostGroupings = 256;
constexpr size_t kMostTries = 2048;

using Ends = std::vector<size_t>;      // The join vertices that a pattern touches.
using Grouping = std::vector<size_t>;  // For each join vertex, the lowest of its group.

size_t CountGroups(const Grouping& grouping) { return std::set(grouping.begin(), grouping.end()).size(); }

// Matching it twice would square its repeats.
bool MayRepeatRows(const Quad& quad) {
  return quad.subject.constants.size() > 1 || quad.predicate.constants.size() > 1 ||
         quad.object.constants.size() > 1;
}

// Starts from single vertices, and merges neighbours.
std::vector<Grouping> Groupings(const std::vector<Ends>& ends, size_t vertices, size_t workers) {
  std::vector<Grouping> all(1, Grouping(vertices));
  std::iota(all[0].begin(), all[0].end(), 0);
  std::set<Grouping> seen;
  // Depth first, so that the few groups that the workers allow are reached within the bound.
  for (std::vector<Grouping> open = all; !open.empty() && all.size() < kMostGroupings;) {
    const Grouping grouping = std::move(open.back());
    open.pop_back();
    for (const Ends& edge : ends) {
      if (edge.size() < 2 || grouping[edge[0]] == grouping[edge[1]]) continue;
      Grouping merged = grouping;
      const auto [low, high] = std::minmax(grouping[edge[0]], grouping[edge[1]]);
      std::replace(merged.begin(), merged.end(), high, low);
      if (seen.insert(merged).second) open.push_back(all.emplace_back(std::move(merged)));
    }
  }
  std::erase_if(all, [&](const Grouping& one) { return CountGroups(one) < 2 || CountGroups(one) > workers; });
  std::stable_sort(all.begin(), all.end(),
                   [](const Grouping& a, const Grouping& b) { return CountGroups(a) < CountGroups(b); });
  return all;
}

// The digits of `choice`, in base 3, send each pattern between two groups to the first, the second or both.
// Absent if the choice is past the last; without sets if it makes no cut.
std::optional<QueryCut> Assign(std::span<const Quad* const> patterns, const std::vector<Ends>& ends,
                               const Grouping& grouping, size_t choice) {
  std::map<size_t, std::vector<size_t>> sets;
  bool valid = true;
  for (size_t place = 0; place < ends.size(); ++place) {
    if (ends[place].empty()) continue;
    const size_t first = grouping[ends[place].front()];
    const size_t second = grouping[ends[place].back()];
    const size_t side = first == second ? 0 : std::exchange(choice, choice / 3) % 3;
    if (side != 1) sets[first].push_back(place);
    if (side != 0) sets[second].push_back(place);
    valid = valid && !(side == 2 && MayRepeatRows(*patterns[place]));
  }
  if (choice > 0) return std::nullopt;
  QueryCut cut{.base = sets.size() == grouping.size()};
  for (auto& [group, places] : sets) {
    valid = valid && places.size() >= 2;
    cut.sets.push_back(std::move(places));
  }
  return valid && sets.size() == CountGroups(grouping) ? cut : QueryCut();
}

}  // namespace

std::vector<QueryCut> EnumerateCuts(std::span<const Quad* const> patterns, size_t workers, size_t most) {
  std::map<VarId, std::set<size_t>> touching;
  for (size_t place = 0; place < patterns.size(); ++place) {
    for (const Operand* end : {&patterns[place]->subject, &patterns[place]->object}) {
      if (end->is_variable()) touching[end->variable].insert(place);
    }
  }
  std::erase_if(touching, [](const auto& vertex) { return vertex.second.size() < 2; });
  if (touching.size() > kMostVertices) return {};
  std::vector<Ends> ends(patterns.size());
  size_t vertices = 0;
  for (const auto& [variable, places] : touching) {
    for (const size_t place : places) ends[place].push_back(vertices);
    ++vertices;
  }

  // Each grouping gets its turn before any gets a second.
  std::vector<QueryCut> cuts;
  std::vector<Grouping> open = Groupings(ends, vertices, workers);
  for (size_t choice = 0, tries = 0; !open.empty() && cuts.size() < most && tries < kMostTries; ++choice) {
    std::erase_if(open, [&](const Grouping& grouping) {
      ++tries;
      std::optional<QueryCut> cut = Assign(patterns, ends, grouping, choice);
      if (cut && !cut->sets.empty() && cuts.size() < most) cuts.push_back(*cut);
      return !cut;
    });
  }
  std::stable_sort(cuts.begin(), cuts.end(),
                   [](const QueryCut& a, const QueryCut& b) { return a.sets.size() < b.sets.size(); });
  return cuts;
}

}  // namespace diplo::plan

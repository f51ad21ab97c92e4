#include "master/plan/estimate/join_order.h"

#include <algorithm>

namespace diplo::plan {
namespace {

constexpr double kCostOfOneEstimate = 60;
constexpr double kShareOfCostForSearch = 0.05;
constexpr double kMaxEstimates = 30'000;
// What each row is expected to cost for each element that is still to come.
constexpr double kCostOfRowAhead = 3;

struct Partial {
  JoinState state;
  BitSet joined;
  size_t parent = 0;
  size_t place = 0;
};

struct Candidate {
  double rank;
  JoinState state;
  size_t parent;
  size_t place;
};

// Fills `order`, and returns its cost.
double Search(std::span<const Element* const> join_set, const JoinState& start, const JoinModel& model,
              size_t width, std::vector<JoinChoice>& order) {
  std::vector<Partial> partials;
  partials.reserve(join_set.size() * width + 1);
  partials.push_back({start});
  std::vector<Candidate> candidates;
  candidates.reserve(join_set.size());
  size_t first = 0;
  JoinState after;

  for (size_t left = join_set.size(); left > 0; --left) {
    const size_t end = partials.size();
    candidates.clear();
    for (size_t parent = first; parent < end; ++parent) {
      for (size_t place = 0; place < join_set.size(); ++place) {
        if (partials[parent].joined.Has(place) || !model(place, partials[parent].state, after)) continue;
        const double ahead = kCostOfRowAhead * static_cast<double>(std::min<size_t>(left, 4));
        candidates.push_back({after.cost + after.rows * ahead, after, parent, place});
      }
    }
    if (candidates.empty()) break;
    const auto better = [](const Candidate& a, const Candidate& b) { return a.rank < b.rank; };
    if (width == 1) {
      candidates = {*std::min_element(candidates.begin(), candidates.end(), better)};
    } else {
      std::stable_sort(candidates.begin(), candidates.end(), better);
    }

    first = end;
    for (const Candidate& candidate : candidates) {
      if (partials.size() - first == width) break;
      const Partial& parent = partials[candidate.parent];
      BitSet joined = parent.joined;
      joined.Add(candidate.place);
      if (std::any_of(partials.begin() + static_cast<ptrdiff_t>(first), partials.end(),
                      [&](const Partial& other) { return other.joined == joined; })) {
        continue;
      }
      JoinState state = candidate.state;
      state.certain = parent.state.certain | join_set[candidate.place]->certain;
      partials.push_back({std::move(state), std::move(joined), candidate.parent, candidate.place});
    }
  }

  order.clear();
  for (size_t at = first; at != 0; at = partials[at].parent)
    order.push_back({partials[at].place, partials[at].state});
  std::reverse(order.begin(), order.end());
  return partials[first].state.cost;
}

}  // namespace

std::vector<JoinChoice> OrderJoins(std::span<const Element* const> join_set, const JoinState& start,
                                   const JoinModel& model) {
  std::vector<JoinChoice> greedy;
  greedy.reserve(join_set.size());
  const double cost = Search(join_set, start, model, 1, greedy);
  const double estimates = std::min(cost * kShareOfCostForSearch / kCostOfOneEstimate, kMaxEstimates);
  const auto size = static_cast<double>(join_set.size());
  const auto width = static_cast<size_t>(std::min(estimates / (size * size / 2), 100.0));
  if (width < 2 || join_set.size() < 2) return greedy;
  std::vector<JoinChoice> wide;
  return Search(join_set, start, model, width, wide) < cost ? wide : greedy;
}

}  // namespace diplo::plan

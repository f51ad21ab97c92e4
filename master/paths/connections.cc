#include "master/paths/connections.h"

#include <algorithm>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "common/exec/query_context.h"

namespace diplo::paths {
namespace {

using Legs = absl::flat_hash_map<Node, Leg>;

constexpr size_t kBytesOfLeg = 80;

void Offer(Legs& legs, Node node, const Leg& leg) {
  const auto [entry, added] = legs.try_emplace(node, leg);
  if (!added) entry->second = std::min(entry->second, leg);
}

// The least leg from the matches of one keyword to each node that shares a path with one.
class Reach {
 public:
  explicit Reach(const PathIndex& index) : index_(index), in_(index.columns()) {}

  void Add(Node match, const Range& range) {
    PathIndex::Spot spot = index_.Locate(range.first);
    uint64_t length = 0;
    if (index_.IsPrivate(match)) {
      Offer(above_, match, {length++, match, range.first});
    } else {
      while (index_.NodeAt(spot) != match) spot = index_.ParentOf(spot);
      AddBelow(spot, match, range);
    }
    for (;; spot = index_.ParentOf(spot)) {
      Offer(above_, index_.NodeAt(spot), {length++, match, range.first});
      if (spot.entry == spot.root) break;
    }
  }

  size_t size() const { return above_.size() + below_.size(); }

  // Private sinks are the same in every tree, so they are added once, at the end.
  Legs Finish() {
    for (const auto& [node, leg] : below_) {
      Offer(above_, node, leg);
      for (uint64_t place = 0; place < in_[kPrivates][node]; ++place) {
        Offer(above_, static_cast<Node>(in_[kEdgeTarget][in_[kEdgeStarts][node] + place]),
              {leg.length + 1, leg.match, leg.path + place});
      }
    }
    return std::move(above_);
  }

 private:
  void AddBelow(PathIndex::Spot spot, Node match, const Range& range) {
    const uint64_t top = spot.entry;
    depths_.clear();
    for (const uint64_t end = in_[kTreeStarts][spot.source + 1];
         spot.entry < end && index_.FirstPathAt(spot) < range.first + range.size; ++spot.entry) {
      depths_.push_back(spot.entry == top ? 0 : depths_[index_.ParentOf(spot).entry - top] + 1);
      Offer(below_, index_.NodeAt(spot), {depths_.back(), match, index_.FirstPathAt(spot)});
    }
  }

  const PathIndex& index_;
  const Columns& in_;
  Legs above_;
  Legs below_;
  std::vector<uint64_t> depths_;
};

}  // namespace

absl::StatusOr<std::vector<Connection>> Connect(const PathIndex& index,
                                                const std::vector<std::vector<Node>>& matches, size_t memory,
                                                const Cancellation* cancellation) {
  QueryContext context(0, memory, cancellation);
  std::vector<Legs> legs;
  for (const std::vector<Node>& of_keyword : matches) {
    Reach reach(index);
    Reservation held(context);
    for (const Node match : of_keyword) {
      for (uint64_t number = 0; number < index.CountRanges(match); ++number) {
        reach.Add(match, index.RangeOf(match, number));
        if (!held.Resize(reach.size() * kBytesOfLeg) || !context.Alive()) return context.status();
      }
    }
    if (!context.Reserve(legs.emplace_back(reach.Finish()).size() * kBytesOfLeg)) return context.status();
  }

  std::map<std::vector<Node>, Connection> by_matches;
  for (const auto& [meeting, first] : legs[0]) {
    Connection connection{0, meeting};
    std::vector<Node> joined;
    for (const Legs& of_keyword : legs) {
      const auto leg = of_keyword.find(meeting);
      if (leg == of_keyword.end()) break;
      connection.length += connection.legs.emplace_back(leg->second).length;
      joined.push_back(leg->second.match);
    }
    if (joined.size() < legs.size()) continue;
    Connection& least = by_matches.try_emplace(std::move(joined), connection).first->second;
    if (connection < least) least = std::move(connection);
  }
  std::vector<Connection> connections;
  for (auto& [joined, connection] : by_matches) connections.push_back(std::move(connection));
  std::sort(connections.begin(), connections.end());
  return connections;
}

}  // namespace diplo::paths

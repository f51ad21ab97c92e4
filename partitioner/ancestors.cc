#include "partitioner/ancestors.h"

#include <algorithm>
#include <map>
#include <random>
#include <set>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "partitioner/reach.h"

namespace diplo {
namespace {

constexpr size_t kSampledEdges = 20'000;
constexpr size_t kMaxCandidates = 128;
constexpr int kRounds = 6;

// A way from the nodes of one class to their parents. Of several neighbours, the first counts.
struct Candidate {
  uint64_t edges = 0;
  std::vector<Key> parents;  // By instance.
  std::set<ClassId> parent_classes;
};
using CandidateName = std::tuple<ClassId, Key, Direction>;

class AncestorFinder {
 public:
  AncestorFinder(const DraftData& data, uint32_t shards)
      : data_(data), shards_(shards), triples_(data), chosen_(data.class_ends.size()) {}

  absl::StatusOr<NodeArray<uint8_t>> Run() {
    RETURN_IF_ERROR(Survey());
    KeepBestCandidates();
    RETURN_IF_ERROR(FindParents());
    for (int round = 0; round < kRounds && Improve(); ++round) {
    }
    return Place();
  }

 private:
  template <typename Visitor>
  void ForEachNode(Visitor visit) const {
    for (const Key end : data_.class_ends) {
      for (Key node = Key::Stored(end.tag(), end.class_id(), 0); end.is_node() && node < end; ++node.bits)
        visit(node);
    }
  }

  absl::Status Survey() {
    std::mt19937_64 random;  // The same in every run, so that layouts repeat.
    uint64_t links = 0;
    return data_.scan([&](std::span<const Edge> edges) {
      for (const Edge& edge : edges) {
        ++triples_[edge.from];
        if (!edge.to.is_node()) continue;
        ++counts_[{edge.from.class_id(), edge.predicate, Direction::kForward}];
        ++counts_[{edge.to.class_id(), edge.predicate, Direction::kBackward}];
        if (links++ < kSampledEdges) {
          sample_.emplace_back(edge.from, edge.to);
        } else if (const uint64_t place = random() % links; place < kSampledEdges) {
          sample_[place] = {edge.from, edge.to};
        }
      }
    });
  }

  // Backward, only an edge that each node has about once can lead to a parent.
  void KeepBestCandidates() {
    std::vector<std::pair<uint64_t, CandidateName>> ranked;
    for (const auto& [name, edges] : std::exchange(counts_, {})) {
      const uint64_t size = data_.class_ends[std::get<ClassId>(name)].instance();
      if (std::get<Direction>(name) == Direction::kForward || edges <= size) ranked.emplace_back(edges, name);
    }
    std::sort(ranked.begin(), ranked.end(), std::greater<>());
    size_t bytes = 0;
    for (const auto& [edges, name] : ranked) {
      const uint64_t size = data_.class_ends[std::get<ClassId>(name)].instance();
      if (candidates_.size() == kMaxCandidates || bytes + size * sizeof(Key) > data_.memory) continue;
      bytes += size * sizeof(Key);
      candidates_[name] = {edges, std::vector<Key>(size)};
    }
  }

  absl::Status FindParents() {
    const auto note = [&](Key node, Key predicate, Direction direction, Key parent) {
      const auto found = candidates_.find({node.class_id(), predicate, direction});
      if (found == candidates_.end() || found->second.parents[node.instance()].is_bound()) return;
      found->second.parents[node.instance()] = parent;
      found->second.parent_classes.insert(parent.class_id());
    };
    return data_.scan([&](std::span<const Edge> edges) {
      for (const Edge& edge : edges) {
        if (!edge.to.is_node()) continue;
        note(edge.from, edge.predicate, Direction::kForward, edge.to);
        note(edge.to, edge.predicate, Direction::kBackward, edge.from);
      }
    });
  }

  Key AncestorOf(Key node) const {
    while (const Candidate* candidate = chosen_[node.class_id()]) {
      if (!candidate->parents[node.instance()].is_bound()) break;
      node = candidate->parents[node.instance()];
    }
    return node;
  }

  bool LeadsBackTo(const Candidate& candidate, ClassId class_id) const {
    std::set<ClassId> seen = candidate.parent_classes;
    for (std::vector<ClassId> open(seen.begin(), seen.end()); !open.empty();) {
      const Candidate* next = chosen_[open.back()];
      open.pop_back();
      if (next == nullptr) continue;
      for (const ClassId parent : next->parent_classes) {
        if (seen.insert(parent).second) open.push_back(parent);
      }
    }
    return seen.contains(class_id);
  }

  // The sampled edges that stay within a group, beyond those that would by chance. -1 if a group is too
  // large.
  double Score() const {
    absl::flat_hash_map<Key, double> groups;
    double within = 0;
    for (const auto& [from, to] : sample_) {
      const Key ancestor = AncestorOf(from);
      ++groups[ancestor];
      within += ancestor == AncestorOf(to) ? 1 : 0;
    }
    const auto total = static_cast<double>(sample_.size());
    double squares = 0;
    for (const auto& [ancestor, size] : groups) {
      if (size > total / (2 * shards_) && size > triples_.Get(ancestor)) return -1;
      squares += size * size;
    }
    return within + 1 - squares / (total + 1) * (within > 0 ? 1 : 0);
  }

  bool Improve() {
    const double before = best_;
    for (const auto& [name, candidate] : candidates_) {
      const ClassId class_id = std::get<ClassId>(name);
      if (chosen_[class_id] == &candidate || LeadsBackTo(candidate, class_id)) continue;
      const Candidate* const old = std::exchange(chosen_[class_id], &candidate);
      if (const double score = Score(); score > best_) {
        best_ = score;
      } else {
        chosen_[class_id] = old;
      }
    }
    return best_ > before;
  }

  // Each group goes to the shard that has least so far, large groups first.
  NodeArray<uint8_t> Place() const {
    NodeArray<uint64_t> sizes(data_);
    uint64_t total = 0;
    ForEachNode([&](Key node) {
      sizes[AncestorOf(node)] += triples_.Get(node) + 1;
      total += triples_.Get(node) + 1;
    });
    const uint64_t large = total / shards_ / 10'000 + 1;
    std::vector<std::pair<uint64_t, Key>> first;
    ForEachNode([&](Key node) {
      if (sizes.Get(node) > large) first.emplace_back(sizes.Get(node), node);
    });
    std::sort(first.begin(), first.end(), std::greater<>());
    NodeArray<uint8_t> homes(data_);
    std::vector<uint64_t> loads(shards_);
    const auto assign = [&](Key ancestor) {
      const auto least = std::min_element(loads.begin(), loads.end());
      *least += sizes.Get(ancestor);
      homes[ancestor] = static_cast<uint8_t>(least - loads.begin());
    };
    for (const auto& [size, ancestor] : first) assign(ancestor);
    ForEachNode([&](Key node) {
      if (sizes.Get(node) > 0 && sizes.Get(node) <= large) assign(node);
    });
    ForEachNode([&](Key node) { homes[node] = homes.Get(AncestorOf(node)); });
    return homes;
  }

  const DraftData& data_;
  const uint32_t shards_;
  NodeArray<uint32_t> triples_;
  absl::flat_hash_map<CandidateName, uint64_t> counts_;
  std::vector<std::pair<Key, Key>> sample_;
  std::map<CandidateName, Candidate> candidates_;
  std::vector<const Candidate*> chosen_;  // By class. They form no cycle.
  double best_ = 1;
};

}  // namespace

absl::StatusOr<NodeArray<uint8_t>> PlaceByAncestor(const DraftData& data, uint32_t shards) {
  return AncestorFinder(data, shards).Run();
}

}  // namespace diplo

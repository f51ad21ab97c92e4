#include "master/load/edge_set.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"

namespace diplo {

// Larger runs than this would only miss the processor's caches more often.
EdgeSet::EdgeSet(std::string folder, size_t memory, Layout layout, bool lists_graphs)
    : folder_(std::move(folder)),
      most_held_(std::clamp<size_t>(memory / 160, 64, size_t{1} << 18)),
      lists_graphs_(lists_graphs),
      sorted_{.layout = std::move(layout)} {}

// As a run of a load, all of whose terms have their keys already.
absl::Status EdgeSet::Spill() {
  if (sorted_.file == nullptr) {
    ASSIGN_OR_RETURN(sorted_.file, SpillFile::Create(folder_));
  }
  std::vector<Key> keys{kDefaultGraph, kInGraph};
  std::vector<LocalQuad> quads;
  {
    absl::flat_hash_map<Key, uint32_t> numbers{{kDefaultGraph, 0}, {kInGraph, 1}};
    const auto number_of = [&](Key key, uint32_t last) {
      if (keys[last] == key) return last;
      const auto [entry, added] = numbers.try_emplace(key, static_cast<uint32_t>(keys.size()));
      if (added) keys.push_back(key);
      return entry->second;
    };
    quads.reserve(held_.size());
    LocalQuad last{};
    for (const Edge& edge : held_) {
      last = quads.emplace_back(
          LocalQuad{number_of(edge.from, last.subject), number_of(edge.predicate, last.predicate),
                    number_of(edge.to, last.object), number_of(edge.graph, last.graph)});
    }
  }
  held_.clear();
  return SortQuads(keys, std::move(quads), lists_graphs_, sorted_.layout, *sorted_.file,
                   sorted_.runs.emplace_back());
}

absl::StatusOr<SortedEdges> EdgeSet::Sort() {
  if (!held_.empty()) RETURN_IF_ERROR(Spill());
  held_ = std::vector<Edge>();
  return std::move(sorted_);
}

}  // namespace diplo

// The named graphs of one version, empty ones too.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "master/catalog/statistics.h"

namespace diplo {

// For each graph that changes, whether it exists afterwards.
using GraphChanges = std::map<Key, bool>;
using GraphSizes = std::map<Key, uint64_t>;

// Immutable, thread-safe and cheap to copy. There may be millions of graphs, so their list is read when first
// needed, and versions share it.
class GraphSet {
 public:
  GraphSet() = default;
  GraphSet(uint64_t size, std::function<absl::StatusOr<GraphList>()> read);

  uint64_t size() const { return size_; }

  // About how many subjects the graph has, if it exists.
  absl::StatusOr<std::optional<uint64_t>> Find(Key name) const;
  absl::StatusOr<GraphList> List() const;

  // The set after the changes. This one stays as it is.
  absl::StatusOr<GraphSet> With(const GraphChanges& changes) const;
  // The same graphs, with these numbers of subjects for those that `sizes` names.
  absl::StatusOr<GraphSet> Resized(const GraphSizes& sizes) const;

 private:
  class SharedList;

  std::shared_ptr<SharedList> list_;
  std::shared_ptr<const std::vector<std::pair<Key, bool>>> changes_;  // Since `list_`, sorted.
  uint64_t size_ = 0;
};

}  // namespace diplo

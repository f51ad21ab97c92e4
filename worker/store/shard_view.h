// What a subquery reads: one shard at one version.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "common/storage/status_macros.h"
#include "worker/store/edge_store.h"
#include "worker/store/type_index.h"

namespace diplo {

// Immutable and thread-safe.
class ShardView {
 public:
  // NotFound if the store does not hold the generation. `store` and `cache` must outlive the view.
  static absl::StatusOr<std::shared_ptr<const ShardView>> Open(const KvStore& store, PageCache& cache,
                                                               Generation generation) {
    auto view = std::make_shared<ShardView>();
    ASSIGN_OR_RETURN(view->molecules_, EdgeStore::Open(store, cache, generation, Direction::kForward));
    ASSIGN_OR_RETURN(view->molecule_index_, EdgeStore::Open(store, cache, generation, Direction::kBackward));
    view->types_ = std::make_unique<TypeIndex>(store, cache, generation);
    return view;
  }

  const EdgeStore& edges(Direction direction) const {
    return direction == Direction::kForward ? *molecules_ : *molecule_index_;
  }
  const TypeIndex& types() const { return *types_; }

 private:
  std::unique_ptr<EdgeStore> molecules_;
  std::unique_ptr<EdgeStore> molecule_index_;
  std::unique_ptr<TypeIndex> types_;
};

}  // namespace diplo

#include "worker/store/shard_view.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

std::vector<Key> SortedOnce(std::vector<Key> keys) {
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

}  // namespace

absl::StatusOr<const PredicateIndex*> ShardView::Find(Direction direction, Key predicate) const {
  if (changed_) {
    const MutexLock lock(mutex_);
    auto& patched = patched_[static_cast<int>(direction)];
    auto found = patched.find(predicate);
    if (found == patched.end()) {
      ASSIGN_OR_RETURN(auto index, state_->Patch(direction, predicate, stamp_));
      found = patched.emplace(predicate, std::move(index)).first;
    }
    if (found->second != nullptr) return found->second.get();
  }
  return stored(direction).Find(predicate);
}

std::vector<Key> ShardView::Predicates(Direction direction) const {
  std::vector<Key> predicates(stored(direction).predicates().begin(), stored(direction).predicates().end());
  if (!changed_) return predicates;
  state_->AddPredicates(direction, predicates);
  return SortedOnce(std::move(predicates));
}

std::vector<Key> ShardView::ChangedNear(Direction direction, Key from) const {
  std::vector<Key> predicates;
  if (changed_) state_->AddPredicatesNear(direction, from, predicates);
  return SortedOnce(std::move(predicates));
}

absl::StatusOr<const TypeSet*> ShardView::SubjectsOf(Key type) const {
  const TypeIndex& types = state_->types();
  if (!changed_) return types.Find(type);
  ASSIGN_OR_RETURN(const PredicateIndex* index,
                   Find(Direction::kBackward, stored(Direction::kBackward).type_predicate()));
  const auto* page = dynamic_cast<const PatchedColumn*>(index != nullptr ? index->PageOf(type) : nullptr);
  if (page == nullptr || page->EditsOf(type).empty()) return types.Find(type);
  // A subject that loses a type in one graph may keep it in another.
  if (!index->graph().is_bound()) return nullptr;
  return types.FindEdited(type, page->EditsOf(type), page->SlotOfRow(type));
}

}  // namespace diplo

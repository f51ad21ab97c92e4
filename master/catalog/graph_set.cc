#include "master/catalog/graph_set.h"

#include <algorithm>
#include <iterator>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

using Change = std::pair<Key, bool>;

// Each version copies the changes, so past this number they go into a new list.
constexpr size_t kMaxChanges = 1024;
constexpr uint64_t kSubjectsOfNewGraph = 16;

bool ByName(const Change& a, const Change& b) { return a.first < b.first; }

}  // namespace

class GraphSet::SharedList {
 public:
  explicit SharedList(std::function<absl::StatusOr<GraphList>()> read) : read_(std::move(read)) {}
  explicit SharedList(GraphList list) : list_(std::move(list)) {}

  absl::StatusOr<const GraphList*> Get() {
    const MutexLock lock(mutex_);
    if (!list_) {
      ASSIGN_OR_RETURN(list_, read_());
    }
    return &*list_;
  }

 private:
  const std::function<absl::StatusOr<GraphList>()> read_;
  Mutex mutex_;
  std::optional<GraphList> list_ ABSL_GUARDED_BY(mutex_);  // Never changes once it is set.
};

GraphSet::GraphSet(uint64_t size, std::function<absl::StatusOr<GraphList>()> read)
    : list_(size > 0 ? std::make_shared<SharedList>(std::move(read)) : nullptr), size_(size) {}

absl::StatusOr<std::optional<uint64_t>> GraphSet::Find(Key name) const {
  if (changes_ != nullptr) {
    const auto found = std::lower_bound(changes_->begin(), changes_->end(), Change{name, false});
    if (found != changes_->end() && found->first == name) {
      return found->second ? std::optional(kSubjectsOfNewGraph) : std::nullopt;
    }
  }
  if (list_ == nullptr) return std::nullopt;
  ASSIGN_OR_RETURN(const GraphList* list, list_->Get());
  const auto found = std::lower_bound(list->names.begin(), list->names.end(), name);
  if (found == list->names.end() || *found != name) return std::nullopt;
  return list->subjects[found - list->names.begin()];
}

absl::StatusOr<GraphList> GraphSet::List() const {
  const GraphList none;
  ASSIGN_OR_RETURN(const GraphList* list, list_ != nullptr ? list_->Get() : &none);
  if (changes_ == nullptr) return *list;
  GraphList merged;
  size_t next = 0;
  const auto copy_below = [&](Key end) {
    for (; next < list->names.size() && list->names[next] < end; ++next) {
      merged.names.push_back(list->names[next]);
      merged.subjects.push_back(list->subjects[next]);
    }
  };
  for (const auto& [name, exists] : *changes_) {
    copy_below(name);
    if (next < list->names.size() && list->names[next] == name) ++next;
    if (!exists) continue;
    merged.names.push_back(name);
    merged.subjects.push_back(kSubjectsOfNewGraph);
  }
  copy_below(Key::Of(KeyTag::kLocal, 0));
  return merged;
}

absl::StatusOr<GraphSet> GraphSet::With(const GraphChanges& changes) const {
  GraphSet next = *this;
  std::vector<Change> effective;
  for (const auto& [name, exists] : changes) {
    ASSIGN_OR_RETURN(const std::optional<uint64_t> found, Find(name));
    if (found.has_value() == exists) continue;
    effective.emplace_back(name, exists);
    next.size_ = exists ? next.size_ + 1 : next.size_ - 1;
  }
  if (effective.empty()) return next;
  auto merged = std::make_shared<std::vector<Change>>();
  std::span<const Change> before;
  if (changes_ != nullptr) before = *changes_;
  std::set_union(effective.begin(), effective.end(), before.begin(), before.end(),
                 std::back_inserter(*merged), ByName);
  next.changes_ = merged;
  if (merged->size() <= kMaxChanges) return next;
  ASSIGN_OR_RETURN(GraphList list, next.List());
  next.list_ = std::make_shared<SharedList>(std::move(list));
  next.changes_ = nullptr;
  return next;
}

absl::StatusOr<GraphSet> GraphSet::Resized(const GraphSizes& sizes) const {
  if (sizes.empty()) return *this;
  ASSIGN_OR_RETURN(GraphList list, List());
  for (const auto& [name, subjects] : sizes) {
    const auto found = std::lower_bound(list.names.begin(), list.names.end(), name);
    if (found != list.names.end() && *found == name) list.subjects[found - list.names.begin()] = subjects;
  }
  GraphSet next;
  next.size_ = size_;
  next.list_ = std::make_shared<SharedList>(std::move(list));
  return next;
}

}  // namespace diplo

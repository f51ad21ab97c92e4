// A list that is cheap to copy.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace diplo {

// Immutable, so its copies share their items.
template <typename T>
class SharedList {
 public:
  SharedList() = default;
  explicit SharedList(std::vector<T> items) {
    if (!items.empty()) items_ = std::make_shared<const std::vector<T>>(std::move(items));
  }

  const T* begin() const { return items_ != nullptr ? items_->data() : nullptr; }
  const T* end() const { return begin() + size(); }
  size_t size() const { return items_ != nullptr ? items_->size() : 0; }
  bool empty() const { return items_ == nullptr; }

  std::span<const T> view() const { return {begin(), size()}; }
  std::vector<T> ToVector() const { return {begin(), end()}; }

 private:
  std::shared_ptr<const std::vector<T>> items_;
};

}  // namespace diplo

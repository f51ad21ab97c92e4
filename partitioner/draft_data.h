// What the partitioner sees of a generation that is being built or rearranged.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "common/model/edge.h"

namespace diplo {

struct DraftData {
  using Visitor = std::function<void(std::span<const Edge>)>;

  // By ClassId: the key after the last of each class.
  std::vector<Key> class_ends;
  // Gives all forward edges, in EdgeOrder. It may be called many times.
  std::function<absl::Status(const Visitor&)> scan;
  size_t memory = 0;
  // Null unless the data is indexed. Gives the edges of one predicate in any order; if `object` is bound,
  // only those that lead to it.
  std::function<absl::Status(Key predicate, Key object, const Visitor&)> look_up;
};

// A value for each stored key, 0 at first. A class takes memory only once one of its values is set.
template <typename T>
class NodeArray {
 public:
  explicit NodeArray(const DraftData& data) : ends_(&data.class_ends), classes_(ends_->size()) {}

  T Get(Key key) const {
    const std::vector<T>& values = classes_[key.class_id()];
    return values.empty() ? T{} : values[key.instance()];
  }

  T& operator[](Key key) {
    std::vector<T>& values = classes_[key.class_id()];
    if (values.empty()) values.resize((*ends_)[key.class_id()].instance());
    return values[key.instance()];
  }

  bool Uses(ClassId class_id) const { return !classes_[class_id].empty(); }

 private:
  const std::vector<Key>* ends_;
  std::vector<std::vector<T>> classes_;
};

}  // namespace diplo

#include "master/engine/describe/node_types.h"

namespace diplo {

bool NodeTypes::Add(Key node, Key type) {
  if (node.class_id() >= classes_.size()) classes_.resize(node.class_id() + 1);
  std::vector<Set>& sets = classes_[node.class_id()];
  if (node.instance() >= sets.size()) {
    instances_ -= sets.capacity();
    sets.resize(node.instance() + 1);
    instances_ += sets.capacity();
  }
  Set& set = sets[node.instance()];
  const auto [entry, is_new] = extended_.try_emplace({set, type}, set);
  if (is_new) {
    bool has_it = false;
    ForEachType(set, [&](Key member) { has_it = has_it || member == type; });
    if (!has_it) {
      entry->second = static_cast<Set>(sets_.size());
      sets_.emplace_back(set, type);
    }
  }
  return std::exchange(set, entry->second) != entry->second;
}

size_t NodeTypes::bytes() const {
  return instances_ * sizeof(Set) + sets_.capacity() * sizeof(Extension) +
         extended_.capacity() * sizeof(decltype(extended_)::value_type);
}

}  // namespace diplo

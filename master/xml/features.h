// Extracts from a document what the indexes hold about it.
#pragma once

#include "absl/container/flat_hash_map.h"
#include "master/xml/index_keys.h"
#include "master/xml/tree.h"

namespace diplo::xml {

struct Features {
  absl::flat_hash_map<uint64_t, std::vector<NodeId>> nodes;  // By KeyOf: the nodes that have it.
  // The words of its attributes, and of all its text joined up. The empty word stands for any that is too
  // long.
  std::set<std::string> words;
};

Features FeaturesOf(const xmlDoc& document);

}  // namespace diplo::xml

// Takes from a document what the indexes hold.
#pragma once

#include "absl/container/flat_hash_map.h"
#include "master/xml/index_keys.h"
#include "master/xml/tree.h"

namespace diplo::xml {

struct Features {
  absl::flat_hash_map<uint64_t, std::vector<NodeId>> nodes;  // By key.
  // Those of its attributes, and of all its text in a row. The empty word stands for any that is too long.
  std::set<std::string> words;
};

Features FeaturesOf(const xmlDoc& document);

}  // namespace diplo::xml

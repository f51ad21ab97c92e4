// Chooses the classes of a load's terms.
#pragma once

#include <cstdint>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/model/key.h"
#include "common/rdf/term.h"
#include "master/key_index/class_table.h"
#include "master/load/run.h"

namespace diplo {

// Gathers new terms into groups by their ClassChoices. For a new generation, it also decides on the classes.
class Classifier {
 public:
  Classifier();

  // Counts a term, and returns the number of its group. The terms of a group get the same class.
  uint32_t Add(const TermView& term, const TermUsage& usage);

  struct Classes {
    std::vector<KeyTag> tags;          // From kFirstStoredClass on, ascending.
    std::vector<uint64_t> sizes;       // Likewise.
    std::vector<uint64_t> signatures;  // Likewise. What is too rare for any shares a class with 0.
    std::vector<ClassId> of_group;
  };
  Classes Decide() const;

  // By their numbers. Some have no terms.
  std::span<const ClassTable::Group> groups() const { return groups_; }

 private:
  absl::flat_hash_map<ClassChoices, uint32_t> numbers_;
  std::vector<ClassTable::Group> groups_;
  uint32_t last_ = 0;
};

}  // namespace diplo

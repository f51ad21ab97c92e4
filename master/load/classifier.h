// Chooses the classes of a generation.
#pragma once

#include <cstdint>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/model/key.h"
#include "common/rdf/term.h"
#include "master/load/run.h"

namespace diplo {

// A node takes its class from its set of types; if that set is rare or empty, from its set of predicates; if
// it is no subject, from a predicate that points to it. A literal takes it from its datatype or language.
// What is still rare shares the wildcard class of its kind.
class Classifier {
 public:
  Classifier();

  // Counts a term, and returns the number of its group. The terms of a group get the same class.
  uint32_t Add(const TermView& term, const TermUsage& usage);

  struct Classes {
    std::vector<KeyTag> tags;     // From kFirstStoredClass on, ascending.
    std::vector<uint64_t> sizes;  // Likewise.
    std::vector<ClassId> of_group;
  };
  Classes Decide() const;

 private:
  // The kind, and signatures of the first and the second choice of class; 0 stands for the wildcard.
  using Choices = std::tuple<TermKind, uint64_t, uint64_t>;
  struct Group {
    Choices choices;
    uint64_t terms = 0;
  };

  absl::flat_hash_map<Choices, uint32_t> numbers_;
  std::vector<Group> groups_;
  uint32_t last_ = 0;
};

}  // namespace diplo

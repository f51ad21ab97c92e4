// Which subjects a shard holds for the rows of one subquery.
#pragma once

#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/model/pipeline.h"
#include "master/catalog/snapshot.h"
#include "partitioner/reach.h"

namespace diplo::plan {

// A subquery runs on the home shard of its root, so the root is local. Another variable is local once the
// patterns so far lead to it from the root along a path that the layout copies. For a constant root, pass
// kNoVar.
class Locality {
 public:
  // With `assume_copies`, it acts as if the layout copied along every edge.
  Locality(const Snapshot& snapshot, VarId root, bool assume_copies = false);

  // Notes that every row matches a pattern whose subject is local. `predicates` is empty for a variable
  // predicate. `objects` are the object's constants, if `object` is kNoVar.
  void Require(VarId subject, const KeyList& predicates, VarId object, const KeyList& objects);
  // Drops what is known of a variable, because a step gives it another value.
  void Forget(VarId variable);

  // Whether the shard holds the triples of the variable's value, in every row.
  bool Holds(VarId variable) const;

 private:
  // In each row, the variable's value has all positions of one of the alternatives.
  struct Fact {
    VarId variable;
    absl::InlinedVector<Reach::Positions, 2> alternatives;

    friend bool operator==(const Fact&, const Fact&) = default;
  };
  struct Link {
    VarId subject;
    KeyList predicates;
    VarId object;
  };

  void Add(Fact fact);
  void Follow(const Fact& fact, const Link& link);
  bool LeadsToNoRoot(Key predicate) const;

  const Snapshot* snapshot_;
  VarId root_;
  bool assume_copies_;
  std::vector<Fact> facts_;
  std::vector<Link> links_;
};

}  // namespace diplo::plan

// Which subjects a shard holds for the rows of one subquery.
#pragma once

#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/model/pipeline.h"
#include "master/catalog/snapshot.h"
#include "partitioner/reach.h"

namespace diplo::plan {

// The root of a subquery is at home. Another variable is local once the patterns so far show that the layout
// reaches it from there. A constant root goes by kNoVar.
class Locality {
 public:
  // With `assume_copies`, every edge is taken to be copied along.
  Locality(const Snapshot& snapshot, VarId root, bool assume_copies = false);

  // Notes that all rows match a pattern with a local subject. No predicates stand for a variable; `objects`
  // count if `object` is kNoVar.
  void Require(VarId subject, const KeyList& predicates, VarId object, const KeyList& objects);
  // The variable takes another value.
  void Forget(VarId variable);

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

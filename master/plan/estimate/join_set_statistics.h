// Estimates for the patterns of one join set, from the catalog's templates.
//
// 1. Filters that compare a variable with a constant give it a range of keys.
// 2. Each pattern narrows the classes that its variables can have to those of its templates. That narrows the
//    other patterns' templates in turn, so it is repeated for a few rounds.
// 3. The templates that are left give each pattern's matches, and each variable's number of values.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "master/plan/estimate/listed_objects.h"
#include "master/plan/estimate/string_range.h"
#include "master/plan/layout_notes.h"
#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// Whether a comparison by `op` with a constant limits a variable to one range.
inline bool IsRangeOp(Op op) {
  return op == Op::kEqual || op == Op::kStrStarts || op == Op::kLess || op == Op::kLessOrEqual ||
         op == Op::kGreater || op == Op::kGreaterOrEqual;
}

struct QuadStatistics {
  double matches = 0;   // Given its constants, and the classes that its variables can have.
  double scanned = 0;   // The quads that a forward scan of those classes reads.
  double in_range = 1;  // The share of the matches whose object is within its variable's range.
  std::shared_ptr<const ListedObjects> listed;  // Null unless template lists narrow its objects.
};

// A join is estimated as the product of its patterns' matches, divided by a variable's number of values for
// each further time that it occurs. That gives a set of patterns one size, in whatever order they join.
class JoinSetStatistics {
 public:
  // `filters` hold for all solutions of the join set. For `assumed_lists`, which may be null, see
  // LayoutNotes.
  JoinSetStatistics(std::span<const Element* const> join_set, std::span<const Formula* const> filters,
                    const PlanContext& context, std::vector<AssumedList>* assumed_lists);

  // By the place of a Quad in the join set.
  const QuadStatistics& OfQuad(size_t place) const { return quads_[place]; }

  // How many values the variable is likely to range over; 0 if no pattern says.
  double ValuesOf(VarId variable) const;

  // These three are exact: no solution of the join set has another value.
  std::vector<ClassId> StoredClassesOf(VarId variable) const;  // Empty if it is not restricted.
  TagSet TagsOf(VarId variable) const;
  // A range that holds every key which passes the variable's filters, and maybe a few more. It speaks only of
  // the keys with one inline tag.
  std::optional<KeyRange> RangeOf(VarId variable) const;
  // The same for plain strings, as MatchStep::spans.
  KeySet SpansOf(VarId variable) const;
  // Whether template lists narrow the variable's values in some pattern.
  bool IsListed(VarId variable) const;

 private:
  struct Variable {
    VarId id;
    bool restricted = false;
    BitSet classes;
    double values = 0;
    std::optional<KeyRange> range;
    std::optional<TextRange> text;  // That of its plain strings.
    KeySet spans;
    std::vector<const Expression*> conditions;  // The filters on it that a template list may answer.
    bool listed = false;
  };

  const Variable* Find(VarId variable) const;
  Variable& Get(VarId variable);
  template <typename Visitor>
  void ForEachTemplate(const Quad& quad, Visitor visit) const;
  TagSet TagsOfClasses(const BitSet& classes) const;
  double InstancesOf(const BitSet& classes) const;
  bool Allows(const Operand& place, ClassId class_id) const;
  bool Restrict(const Operand& place, const BitSet& classes);
  bool Narrow(const Quad& quad);
  void AddRange(const Expression& condition);
  std::optional<double> CountTyped(const Quad& quad, BitSet* classes) const;
  double ShareOfObjects(const Quad& quad, const PredicateStatistics& counts, const Template& learnt) const;
  std::shared_ptr<const ListedObjects> ListObjects(const Quad& quad);
  QuadStatistics Measure(const Quad& quad);
  void AddValues(const Operand& place, double distinct);

  const PlanContext& context_;
  std::vector<AssumedList>* const assumed_lists_;
  std::vector<Variable> variables_;  // Sorted.
  std::vector<QuadStatistics> quads_;
};

}  // namespace diplo::plan

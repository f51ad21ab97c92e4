// Chooses how to reach the matches of one pattern.
#include <algorithm>

#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

using Use = Place::Use;

constexpr double kPredicatesOfSubject = 10;
constexpr double kStartScan = 200;

bool IsKnown(const Operand& place, const VarSet& known) {
  return !place.is_variable() || known.Has(place.variable);
}

double Ways(const Operand& place) {
  return place.is_variable() ? 1 : static_cast<double>(place.constants.size());
}

// The subjects of the pattern's graph, if it is one known named graph.
std::optional<double> SubjectsOfGraph(const ActiveGraph& graph, const VarSet& known, PlanContext& context) {
  const Snapshot& snapshot = context.snapshot();
  if (snapshot.graphs.size() == 0) return std::nullopt;
  if (graph.variable != kNoVar) {
    if (!known.Has(graph.variable)) return std::nullopt;
    const auto quads = static_cast<double>(snapshot.totals.quads() - snapshot.totals.default_graph_quads);
    return quads / static_cast<double>(snapshot.graphs.size()) / kPredicatesOfSubject + 1;
  }
  if (graph.scope.kind != GraphScope::Kind::kListed || graph.scope.listed.size() != 1) return std::nullopt;
  return static_cast<double>(context.SubjectsOf(graph.scope.listed[0]).value_or(0));
}

struct Access {
  enum class Way : uint8_t { kLookUp, kScan, kRangeScan, kThroughGraph };
  Way way = Way::kLookUp;
  Effect effect;
};

Access ChooseAccess(const Quad& quad, const QuadStatistics& counts, const JoinSetStatistics& statistics,
                    const VarSet& known, PlanContext& context) {
  double fanout = counts.matches;
  for (const Operand* place : {&quad.subject, &quad.predicate, &quad.object}) {
    if (place->is_variable() && known.Has(place->variable)) fanout /= statistics.ValuesOf(place->variable);
  }
  const double predicates = IsKnown(quad.predicate, known) ? Ways(quad.predicate) : kPredicatesOfSubject;
  const bool subject = IsKnown(quad.subject, known);
  const bool object = IsKnown(quad.object, known);
  if (subject || object) {
    const bool type_test = subject && !quad.object.is_variable() && !quad.predicate.is_variable() &&
                           quad.predicate.constants[0] == context.catalog().statistics().type_predicate;
    const double look_ups = predicates * Ways(quad.subject) * Ways(quad.object);
    return {Access::Way::kLookUp,
            {look_ups * (type_test ? cost::kTypeTest : cost::kLookUp) + fanout * cost::kEmit, fanout}};
  }

  double scanned = counts.scanned;
  if (quad.predicate.is_variable() && known.Has(quad.predicate.variable)) scanned = fanout;
  Access best{Access::Way::kScan, {kStartScan + scanned * cost::kEmit, fanout}};
  // Going by value visits the subjects out of order, which makes later look-ups slower.
  if (counts.in_range < 0.3)
    best = {Access::Way::kRangeScan, {kStartScan + 3 * scanned * counts.in_range * cost::kEmit, fanout}};
  if (const std::optional<double> subjects = SubjectsOfGraph(quad.graph, known, context)) {
    best.effect.fanout = std::min(fanout, *subjects * predicates);
    if (quad.graph.variable != kNoVar) best.effect.fanout = fanout / statistics.ValuesOf(quad.graph.variable);
    const double through_graph = *subjects * (cost::kEmit + predicates * cost::kLookUp);
    if (through_graph < best.effect.cost)
      best = {Access::Way::kThroughGraph, {through_graph, best.effect.fanout}};
  }
  return best;
}

// A variable that only some rows bind anchors the pattern for those rows, and is bound by it for the others.
void SplitOnBound(VarId variable, const Quad& quad, const QuadStatistics& counts,
                  const JoinSetStatistics& statistics, Builder& builder) {
  UnionStep both;
  double cost = 0;
  double rows = 0;
  for (const bool bound : {true, false}) {
    Builder inner = builder.Inner();
    Expression test = Call(Op::kBound, {Expression::Variable(variable)});
    AddCondition(bound ? std::move(test) : Call(Op::kNot, {std::move(test)}),
                 bound ? 1 : 1 / (builder.rows + 1) / 100, inner);
    bound ? inner.certain.Add(variable) : inner.possible.Remove(variable);
    AddQuad(quad, counts, statistics, inner);
    cost += inner.cost;
    rows += inner.rows;
    if (!bound) {
      builder.certain = inner.certain;
      builder.possible = inner.possible;
    }
    both.branches.push_back(inner.Finish());
  }
  builder.AddTotal(std::move(both), cost, rows);
}

void AddSubjectsOfGraph(const Quad& quad, double subjects, Builder& builder) {
  MatchStep match{.direction = Direction::kBackward,
                  .from = quad.graph.variable != kNoVar ? Place::Input(quad.graph.variable)
                                                        : Place::Constant(quad.graph.scope.listed[0]),
                  .predicate = Place::Constant(kInGraph),
                  .to = Place::Output(quad.subject.variable)};
  builder.Add(std::move(match), {subjects * cost::kEmit, subjects});
  builder.Binds(quad.subject.variable, true, TagBit(KeyTag::kBlank) | TagBit(KeyTag::kIri));
}

}  // namespace

Effect EffectOfQuad(const Quad& quad, const QuadStatistics& counts, const JoinSetStatistics& statistics,
                    const VarSet& known, PlanContext& context) {
  return ChooseAccess(quad, counts, statistics, known, context).effect;
}

void AddQuad(const Quad& quad, const QuadStatistics& counts, const JoinSetStatistics& statistics,
             Builder& builder) {
  PlanContext& context = builder.context;
  if (!IsKnown(quad.subject, builder.certain) && !IsKnown(quad.object, builder.certain)) {
    for (const VarId end : {quad.subject.variable, quad.object.variable}) {
      if (builder.possible.Has(end)) return SplitOnBound(end, quad, counts, statistics, builder);
    }
  }
  Access access = ChooseAccess(quad, counts, statistics, builder.certain, context);
  if (access.way == Access::Way::kThroughGraph) {
    const double subjects = std::max(*SubjectsOfGraph(quad.graph, builder.certain, context), 1e-3);
    AddSubjectsOfGraph(quad, subjects, builder);
    access = {Access::Way::kLookUp, {cost::kLookUp, access.effect.fanout / subjects}};
  }

  // A variable that may have a value already, from some rows or from another place, gets a stand-in.
  const VarSet given = builder.certain;
  absl::InlinedVector<UnifyStep, 2> stand_ins;
  const auto place_of = [&](const Operand& operand) {
    if (!operand.is_variable()) return Place{Use::kConstants, kNoVar, operand.constants};
    if (given.Has(operand.variable)) return Place::Input(operand.variable);
    VarId output = operand.variable;
    if (builder.possible.Has(output))
      output = stand_ins.emplace_back(UnifyStep{output, context.NewVariable()}).other;
    builder.Binds(operand.variable, true, statistics.TagsOf(operand.variable));
    return Place::Output(output);
  };
  MatchStep match{.from = place_of(quad.subject),
                  .predicate = place_of(quad.predicate),
                  .to = place_of(quad.object),
                  .scope = quad.graph.scope};
  if (quad.graph.variable != kNoVar) match.graph = place_of({quad.graph.variable});

  if (access.way == Access::Way::kRangeScan || (!match.from.is_known() && match.to.is_known())) {
    match.direction = Direction::kBackward;
    std::swap(match.from, match.to);
  }
  if (access.way == Access::Way::kScan) match.classes = statistics.StoredClassesOf(quad.subject.variable);
  if (access.way == Access::Way::kRangeScan) {
    const KeyRange range = statistics.RangeOf(quad.object.variable).value_or(KeyRange{});
    match.low = range.low;
    match.high = range.high;
    match.spans = statistics.SpansOf(quad.object.variable);
    if (counts.listed != nullptr) {
      match.classes = statistics.StoredClassesOf(quad.object.variable);
      std::erase_if(match.classes, [&](ClassId id) { return counts.listed->classes.Has(id); });
      if (match.classes.empty()) match.classes = {0};  // Which has no block.
      match.picked = counts.listed->ranges;
      std::erase_if(match.spans,
                    [&](const KeyRange& span) { return counts.listed->classes.Has(span.low.class_id()); });
    }
  }
  builder.Add(std::move(match), access.effect);
  for (const UnifyStep& stand_in : stand_ins) builder.Add(stand_in, {cost::kEmit, 0.5});
}

}  // namespace diplo::plan

// Groups, unions and barriers. Rows flow through a nested pattern wherever they can, so that it only looks
// up what they lead to; otherwise it is computed on its own and hash-joined.
#include <algorithm>

#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

// The pattern of an OPTIONAL or a MINUS, and what becomes of the rows.
void AddProbe(ProbeStep::Kind kind, Builder body, Builder& builder) {
  const bool optional = kind == ProbeStep::Kind::kOptional;
  if (optional) builder.possible |= body.possible;
  const double cost = body.cost + builder.rows * cost::kEmit;
  const double rows = optional ? std::max(body.rows, builder.rows) : builder.rows / 2;
  builder.AddTotal(ProbeStep{kind, body.Finish(), builder.context.NewVariable()}, cost, rows);
}

void AddMinus(const Minus& minus, Builder& builder) {
  VarSet shared = minus.group.possible & builder.possible;
  if (minus.graph != kNoVar) shared.Remove(minus.graph);
  if (shared.empty()) return;

  Builder body = builder.Inner();
  if (shared.Meets(builder.certain & minus.group.certain)) {
    // Every compatible pair shares a variable, so this is NOT EXISTS, but for what the group may see.
    JoinGroup(minus.group, body);
  } else {
    Builder right(builder.context);
    AddGroup(minus.group, right);
    JoinFree(std::move(right), minus.group.possible, body);
    body.pipeline.steps.back().As<JoinStep>()->overlap = shared.List();
  }
  AddProbe(ProbeStep::Kind::kNotExists, std::move(body), builder);
}

void AddBarrier(const Element& element, Builder& builder) {
  if (const auto* bind = element.As<Bind>()) return AddBind(*bind, builder);
  if (const auto* minus = element.As<Minus>()) return AddMinus(*minus, builder);
  if (const auto* service = element.As<Service>()) {
    builder.Add(service->step, {1000, 1});
    for (const VarId variable : service->step.variables) builder.Binds(variable, false, kAnyTag);
    return;
  }
  Builder body = builder.Inner();
  AddGroup(element.As<Optional>()->group, body);
  AddProbe(ProbeStep::Kind::kOptional, std::move(body), builder);
}

void AddBranches(const Union& alternatives, Builder& builder) {
  if (alternatives.branches.size() == 1) return JoinGroup(alternatives.branches[0], builder);
  UnionStep step;
  std::optional<VarSet> certain;
  VarSet possible;
  double cost = 0;
  double rows = 0;
  for (const Group& group : alternatives.branches) {
    Builder branch = builder.Inner();
    branch.free = builder.at_source();
    JoinGroup(group, branch);
    certain = certain ? *certain & branch.certain : branch.certain;
    possible |= branch.possible;
    cost += branch.cost;
    rows += branch.rows;
    step.branches.push_back(branch.Finish());
  }
  builder.certain = *std::move(certain);
  builder.possible = std::move(possible);
  builder.AddTotal(std::move(step), cost, rows);
}

// Whether flowing the rows through costs more than computing the union once.
bool IsBetterApart(const Element& element, const Builder& builder) {
  if (!element.needs.empty() || element.mentioned.Meets(builder.parameters)) return false;
  // Each row that flowed through would get a value of its own.
  if (element.binds_by_chance()) return true;
  if (builder.rows <= 1) return false;
  VarSet usable = builder.certain;
  for (const Group& branch : element.As<Union>()->branches) usable -= branch.sensitive;
  if (!usable.Meets(element.possible)) return true;
  const double through = builder.rows * TryElement(element, builder.certain, builder.context).cost;
  if (through < cost::kWorthThreads) return false;
  const Effect apart = TryElement(element, {}, builder.context);
  return apart.cost + (apart.fanout + builder.rows) * cost::kHash < through;
}

}  // namespace

void AddGroup(const Group& group, Builder& builder) {
  if (!builder.context.Alive()) return;
  Filters waiting;
  for (const Formula& filter : group.filters) waiting.push_back(&filter);
  absl::InlinedVector<const Element*, 16> join_set;
  for (const Element& element : group.elements) {
    if (!element.is_barrier()) {
      join_set.push_back(&element);
      continue;
    }
    if (!builder.context.Alive()) return;
    if (!join_set.empty()) AddJoinSet(join_set, group.possible, waiting, builder);
    join_set.clear();
    AddBarrier(element, builder);
  }
  if (!join_set.empty()) AddJoinSet(join_set, group.possible, waiting, builder);
  for (const Formula* filter : waiting) AddFilter(*filter, 0.5, builder);
}

// What the group must not see is put aside while it runs, and joined back afterwards.
void JoinGroup(const Group& group, Builder& builder) {
  struct Hidden {
    VarId variable;
    VarId saved;
  };
  std::vector<Hidden> hidden;
  for (const VarId variable : ((group.sensitive & builder.possible) - builder.parameters).List()) {
    hidden.push_back({variable, builder.context.NewVariable()});
    Equate(hidden.back().saved, Expression::Variable(variable), 1, builder);
    builder.Add(BindStep{variable, KeyExpression(kUnbound)}, {});
    builder.certain.Remove(variable);
    builder.possible.Remove(variable);
  }
  AddGroup(group, builder);
  for (const auto [variable, saved] : hidden) Equate(variable, Expression::Variable(saved), 0.5, builder);
}

void JoinFree(Builder right, const VarSet& visible, Builder& builder) {
  const VarSet possible = right.possible & visible;
  const VarSet shared = possible & builder.possible;
  builder.certain |= right.certain & visible;
  builder.possible |= possible;
  if (builder.at_source()) {
    builder.pipeline = std::move(right.pipeline);
    builder.cost += right.cost;
    builder.rows = right.rows;
    return;
  }
  const double rows = shared.empty() ? builder.rows * right.rows
                                     : std::max(builder.rows, std::min(right.rows, builder.rows * 10));
  const double cost = right.cost + (right.rows + builder.rows) * cost::kHash;
  builder.AddTotal(JoinStep{right.Finish(), shared.List(), (possible - shared).List()}, cost, rows);
}

void AddValues(const Values& values, Builder& builder) {
  const Table& table = *values.table;
  Builder right(builder.context);
  right.Add(ValuesStep{values.table}, {0, static_cast<double>(table.rows)});
  for (size_t i = 0; i < table.variables.size(); ++i) {
    TagSet tags = 0;
    for (const Key key : table.columns[i]) tags |= TagBit(key.tag());
    right.Binds(table.variables[i], (tags & TagBit(KeyTag::kSpecial)) == 0, tags & ~TagBit(KeyTag::kSpecial));
  }
  const VarSet visible = right.possible;
  JoinFree(std::move(right), visible, builder);
}

void AddUnion(const Element& element, Builder& builder) {
  if (!IsBetterApart(element, builder)) return AddBranches(*element.As<Union>(), builder);
  Builder right(builder.context);
  AddBranches(*element.As<Union>(), right);
  JoinFree(std::move(right), element.possible, builder);
}

Effect TryElement(const Element& element, const VarSet& bound, StepContext& context) {
  const VarSet given = bound & element.mentioned;
  for (const auto& [variables, effect] : element.trials) {
    if (variables == given) return effect;
  }
  Builder trial(context);
  trial.certain = trial.possible = given;
  trial.free = given.empty();
  if (const auto* alternatives = element.As<Union>()) AddBranches(*alternatives, trial);
  if (const auto* closure = element.As<Closure>()) AddClosure(*closure, true, trial);
  if (const auto* sub = element.As<SubSelect>()) AddSelect(*sub->select, trial);
  return element.trials.emplace_back(given, Effect{trial.cost, trial.rows}).second;
}

}  // namespace diplo::plan

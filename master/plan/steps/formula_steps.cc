// Filters and bindings, with the EXISTS inside them.
#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

void AddExists(const Exists& exists, ProbeStep::Kind kind, Builder& builder) {
  Builder body = builder.Inner();
  body.parameters |= builder.possible;
  AddGroup(exists.group, body);
  const double cost = body.cost;
  const bool marks = kind == ProbeStep::Kind::kMark;
  builder.AddTotal(
      ProbeStep{kind, body.Finish(), builder.context.NewVariable(), marks ? exists.mark : kNoVar}, cost,
      marks ? builder.rows : builder.rows / 2);
  if (marks) builder.Binds(exists.mark, true, TagBit(KeyTag::kBoolean));
}

TagSet TagsOfValue(const Expression& expression, const PlanContext& context) {
  if (expression.op == Op::kVariable) return context.TagsOf(expression.index);
  return expression.op == Op::kConstant ? TagBit(expression.key.tag()) : kAnyTag;
}

}  // namespace

bool NeedsText(const Expression& condition, const PlanContext& context) {
  return !DecidableWithoutText(condition, [&](VarId variable) { return context.TagsOf(variable); });
}

void AddCondition(Expression condition, double selectivity, Builder& builder) {
  const bool needs_text = NeedsText(condition, builder.context);
  builder.Add(FilterStep{std::move(condition), needs_text},
              {needs_text ? cost::kText : cost::kEmit, selectivity});
}

void AddFilter(const Formula& filter, double selectivity, Builder& builder) {
  const Expression& condition = filter.expression;
  if (filter.patterns.size() == 1) {
    const bool negated = condition.op == Op::kNot;
    if ((negated ? condition.arguments[0] : condition).op == Op::kVariable) {
      return AddExists(filter.patterns[0], negated ? ProbeStep::Kind::kNotExists : ProbeStep::Kind::kExists,
                       builder);
    }
  }
  for (const Exists& exists : filter.patterns) AddExists(exists, ProbeStep::Kind::kMark, builder);
  AddCondition(condition, selectivity, builder);
}

void Equate(VarId variable, const Expression& other, double selectivity, Builder& builder) {
  const bool is_variable = other.op == Op::kVariable;
  const bool always = is_variable ? builder.certain.Has(other.index) : other.op == Op::kConstant;
  const TagSet tags = TagsOfValue(other, builder.context);
  const Effect binding{is_variable || always ? cost::kEmit : 10 * cost::kText, 1};
  if (!builder.possible.Has(variable)) {
    builder.Add(BindStep{variable, other}, binding);
  } else {
    const VarId value = is_variable ? other.index : builder.context.NewVariable();
    if (!is_variable) builder.Add(BindStep{value, other}, binding);
    builder.Add(UnifyStep{variable, value}, {cost::kEmit, selectivity});
  }
  builder.Binds(variable, always, tags);
}

void AddBind(const Bind& bind, Builder& builder) {
  for (const Exists& exists : bind.formula.patterns) AddExists(exists, ProbeStep::Kind::kMark, builder);
  Equate(bind.variable, bind.formula.expression, 0.5, builder);
}

}  // namespace diplo::plan

#include "master/plan/logical/logical.h"

#include <algorithm>

#include "common/expr/analysis.h"

namespace diplo::plan {
namespace {

void AddOperand(const Operand& operand, VarSet& variables) {
  if (operand.is_variable()) variables.Add(operand.variable);
}

VarSet CertainOf(const Select& select) {
  VarSet projected;
  projected.AddAll(select.projection);
  VarSet certain = select.where.certain;
  if (select.grouped) {
    VarSet keys;
    keys.AddAll(select.group.keys);
    certain &= keys;
  }
  return certain & projected;
}

VarSet FilterVariables(const Group& group) {
  VarSet variables;
  for (const Formula& filter : group.filters) variables |= filter.variables;
  return variables;
}

}  // namespace

void AddVariables(const Expression& expression, VarSet& variables) {
  if (expression.op == Op::kVariable) variables.Add(expression.index);
  for (const Expression& argument : expression.arguments) AddVariables(argument, variables);
}

Expression KeyExpression(Key key) { return {.op = Op::kConstant, .key = key}; }

Expression Call(Op op, std::vector<Expression> arguments) {
  return {.op = op, .arguments = std::move(arguments)};
}

bool Element::binds_by_chance() const {
  if (const auto* bind = As<Bind>()) return IsVolatile(bind->formula.expression);
  const auto* alternatives = As<Union>();
  return alternatives != nullptr && std::any_of(alternatives->branches.begin(), alternatives->branches.end(),
                                                [](const Group& branch) { return branch.binds_by_chance; });
}

void Summarize(Element& element) {
  VarSet certain;
  VarSet possible;
  VarSet mentioned;
  std::visit(
      Overloaded{[&](const Quad& quad) {
                   for (const Operand* place : {&quad.subject, &quad.predicate, &quad.object})
                     AddOperand(*place, certain);
                   if (quad.graph.variable != kNoVar) certain.Add(quad.graph.variable);
                 },
                 [&](const Same& same) {
                   certain.Add(same.variable);
                   AddOperand(same.other, certain);
                 },
                 [&](const Values& values) {
                   for (size_t i = 0; i < values.table->variables.size(); ++i) {
                     const std::vector<Key>& keys = values.table->columns[i];
                     const bool full = std::find(keys.begin(), keys.end(), kUnbound) == keys.end();
                     (full ? certain : possible).Add(values.table->variables[i]);
                   }
                 },
                 [&](const Union& alternatives) {
                   certain = alternatives.branches[0].certain;
                   for (const Group& branch : alternatives.branches) {
                     certain &= branch.certain;
                     possible |= branch.possible;
                     mentioned |= branch.mentioned;
                     for (const Element& part : branch.elements) element.needs |= part.needs - branch.certain;
                   }
                 },
                 [&](const Closure& closure) {
                   AddOperand(closure.subject, certain);
                   AddOperand(closure.object, certain);
                   if (closure.graph.variable != kNoVar) element.needs.Add(closure.graph.variable);
                   mentioned = element.needs;
                 },
                 [&](const SubSelect& sub) {
                   certain = CertainOf(*sub.select);
                   possible.AddAll(sub.select->projection);
                 },
                 [&](const Optional& optional) {
                   possible = optional.group.possible;
                   mentioned = optional.group.mentioned;
                 },
                 [&](const Minus& minus) { mentioned = minus.group.mentioned; },
                 [&](const Bind& bind) {
                   (bind.formula.expression.op == Op::kConstant ? certain : possible).Add(bind.variable);
                   mentioned = bind.formula.variables;
                 },
                 [&](const Service& service) {
                   possible.AddAll(service.step.variables);
                   AddVariables(service.step.endpoint, mentioned);
                 }},
      element.value);
  element.possible = std::move(possible |= certain);
  element.mentioned = std::move(mentioned |= element.possible);
  element.certain = std::move(certain);
}

void Summarize(Group& group) {
  group.certain = group.possible = group.mentioned = group.sensitive = {};
  group.binds_by_chance = false;
  for (const Element& element : group.elements) {
    if (const auto* optional = element.As<Optional>()) {
      group.sensitive |= (element.possible | FilterVariables(optional->group)) - group.certain;
    } else if (const auto* minus = element.As<Minus>()) {
      group.sensitive |= minus->group.possible - group.certain;
    } else if (const auto* bind = element.As<Bind>()) {
      group.sensitive |= bind->formula.variables - group.certain;
    }
    group.binds_by_chance = group.binds_by_chance || element.binds_by_chance();
    group.certain |= element.certain;
    group.possible |= element.possible;
    group.mentioned |= element.mentioned;
  }
  const VarSet filtered = FilterVariables(group);
  group.mentioned |= filtered;
  group.sensitive |= filtered - group.certain;
}

}  // namespace diplo::plan

#include "master/plan/logical/join_on_equalities.h"

#include <algorithm>
#include <optional>
#include <span>

namespace diplo::plan {
namespace {

bool HasOnlyNodeObjects(const Quad& quad, const PlanContext& context) {
  if (quad.predicate.is_variable()) return false;
  for (const Key predicate : quad.predicate.constants) {
    for (const Template& learnt : context.catalog().Of(predicate).templates) {
      if (MayBeLiteral(learnt.low.tag())) return false;
    }
  }
  return true;
}

// On IRIs and blank nodes, = is identity.
std::optional<Same> AsJoin(const Expression& condition, std::span<const Element> join_set,
                           const PlanContext& context) {
  if (condition.op != Op::kEqual && condition.op != Op::kSameTerm) return std::nullopt;
  const bool swapped = condition.arguments[0].op != Op::kVariable;
  const Expression& left = condition.arguments[swapped ? 1 : 0];
  const Expression& right = condition.arguments[swapped ? 0 : 1];
  const bool to_iri = right.op == Op::kConstant && right.term.kind == TermKind::kIri;
  if (left.op != Op::kVariable || (!to_iri && (right.op != Op::kVariable || right.index == left.index))) {
    return std::nullopt;
  }

  VarSet compared;
  AddVariables(condition, compared);
  VarSet matched;
  bool identity = to_iri || condition.op == Op::kSameTerm;
  for (const Element& element : join_set) {
    const auto* quad = element.As<Quad>();
    if (quad == nullptr) continue;
    matched |= element.certain;
    const auto is_compared = [&](const Operand& place) {
      return place.is_variable() && compared.Has(place.variable);
    };
    identity = identity || is_compared(quad->subject) || is_compared(quad->predicate) ||
               (is_compared(quad->object) && HasOnlyNodeObjects(*quad, context));
  }
  if (!identity || !compared.Within(matched)) return std::nullopt;
  return Same{left.index, to_iri ? Operand{.constants = {right.key}} : Operand{.variable = right.index}};
}

}  // namespace

void JoinOnEqualities(Group& group, PlanContext& context) {
  std::erase_if(group.filters, [&](const Formula& filter) {
    const auto end = std::find_if(group.elements.begin(), group.elements.end(),
                                  [](const Element& element) { return element.is_barrier(); });
    std::optional<Same> same = AsJoin(filter.expression, {group.elements.begin(), end}, context);
    if (!same) return false;
    group.elements.insert(end, MakeElement(*std::move(same)));
    return true;
  });
}

}  // namespace diplo::plan

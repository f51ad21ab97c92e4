#include "master/plan/logical/rewrite.h"

#include <algorithm>
#include <iterator>

namespace diplo::plan {
namespace {

constexpr Operand Quad::* kPlaces[] = {&Quad::subject, &Quad::predicate, &Quad::object};

bool CanSplice(const Group& group) {
  return group.sensitive.empty() &&
         std::none_of(group.elements.begin(), group.elements.end(),
                      [](const Element& e) { return e.is_barrier(); }) &&
         std::none_of(group.filters.begin(), group.filters.end(),
                      [](const Formula& filter) { return IsVolatile(filter.expression); });
}

const Quad* OnlyQuad(const Group& group) {
  return group.elements.size() == 1 && group.filters.empty() ? group.elements[0].As<Quad>() : nullptr;
}

std::optional<Quad> FoldAt(const std::vector<Group>& branches, Operand Quad::* place) {
  const Quad* first = OnlyQuad(branches[0]);
  if (first == nullptr) return std::nullopt;
  KeyList constants;
  for (const Group& branch : branches) {
    const Quad* quad = OnlyQuad(branch);
    if (quad == nullptr || (quad->*place).is_variable() || !quad->graph.SameAs(first->graph))
      return std::nullopt;
    for (const auto other : kPlaces) {
      if (other != place && quad->*other != first->*other) return std::nullopt;
    }
    constants.insert(constants.end(), (quad->*place).constants.begin(), (quad->*place).constants.end());
  }
  Quad folded = *first;
  (folded.*place).constants = std::move(constants);
  return folded;
}

// A pattern commutes with a barrier if all that they share is bound before it, unless that binds by chance.
// Only patterns that join with the first block move, since others would make a cross product there.
void HoistPatterns(Group& group) {
  std::vector<Element>& elements = group.elements;
  auto first_barrier =
      std::find_if(elements.begin(), elements.end(), [](const Element& e) { return e.is_barrier(); });
  VarSet certain;
  for (auto element = elements.begin(); element != first_barrier; ++element) certain |= element->certain;
  VarSet blocked;
  for (auto element = first_barrier; element != elements.end(); ++element) {
    if (element->is_barrier()) {
      if (element->binds_by_chance()) break;
      blocked |= element->mentioned - certain;
    } else if (element->As<Quad>() != nullptr && element->certain.Meets(certain) &&
               !element->certain.Meets(blocked)) {
      certain |= element->certain;
      std::rotate(first_barrier++, element, element + 1);
    }
  }
}

bool HasOnlyNodeObjects(const Quad& quad, const PlanContext& context) {
  if (quad.predicate.is_variable()) return false;
  for (const Key predicate : quad.predicate.constants) {
    for (const Template& learnt : context.catalog().Of(predicate).templates) {
      if (learnt.low.tag() > KeyTag::kIri) return false;
    }
  }
  return true;
}

// On IRIs and blank nodes, = is identity.
std::optional<Same> AsJoin(const Expression& condition, std::span<const Element> block,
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
  for (const Element& element : block) {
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

void JoinOnEqualities(Group& group, const PlanContext& context) {
  std::erase_if(group.filters, [&](const Formula& filter) {
    const auto end = std::find_if(group.elements.begin(), group.elements.end(),
                                  [](const Element& element) { return element.is_barrier(); });
    std::optional<Same> same = AsJoin(filter.expression, {group.elements.begin(), end}, context);
    if (!same) return false;
    group.elements.insert(end, MakeElement(*std::move(same)));
    return true;
  });
}

}  // namespace

void AppendUnion(std::vector<Group> branches, Group& group) {
  if (branches.size() == 1 && CanSplice(branches[0])) {
    std::move(branches[0].elements.begin(), branches[0].elements.end(), std::back_inserter(group.elements));
    std::move(branches[0].filters.begin(), branches[0].filters.end(), std::back_inserter(group.filters));
    return;
  }
  for (const auto place : kPlaces) {
    if (std::optional<Quad> folded = FoldAt(branches, place)) {
      group.elements.push_back(MakeElement(*std::move(folded)));
      return;
    }
  }
  group.elements.push_back(MakeElement(Union{std::move(branches)}));
}

void Simplify(Group& group, const PlanContext& context) {
  HoistPatterns(group);
  JoinOnEqualities(group, context);
  Summarize(group);
}

}  // namespace diplo::plan

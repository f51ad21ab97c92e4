#include "master/plan/logical/merge_branches.h"

#include <optional>

namespace diplo::plan {
namespace {

constexpr Operand Quad::* kPlaces[] = {&Quad::subject, &Quad::predicate, &Quad::object};

const Quad* OnlyQuad(const Group& group) {
  return group.elements.size() == 1 && group.filters.empty() ? group.elements[0].As<Quad>() : nullptr;
}

std::optional<Quad> MergeAt(const std::vector<Group>& branches, Operand Quad::* place) {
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
  Quad merged = *first;
  (merged.*place).constants = std::move(constants);
  return merged;
}

}  // namespace

bool MergeBranches(std::vector<Group>& branches, Group& parent) {
  for (const auto place : kPlaces) {
    if (std::optional<Quad> merged = MergeAt(branches, place)) {
      parent.elements.push_back(MakeElement(*std::move(merged)));
      return true;
    }
  }
  return false;
}

}  // namespace diplo::plan

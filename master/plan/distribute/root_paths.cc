#include "master/plan/distribute/root_paths.h"

#include <algorithm>

namespace diplo::plan {
namespace {

std::string IriOf(Key key, PlanContext& context) {
  absl::StatusOr<Term> term = context.snapshot().TermOf(key);
  context.Check(term.status());
  return term.ok() && term->kind == TermKind::kIri ? std::move(term->text) : "";
}

// The types of which the root must have one, by an rdf:type pattern. Without such a pattern, one empty name,
// which stands for every subject.
std::vector<std::string> TypesOf(const Operand& root, std::span<const Element* const> join_set,
                                 PlanContext& context) {
  for (const Element* element : join_set) {
    const auto* quad = element->As<Quad>();
    if (quad == nullptr || quad->subject != root || quad->object.is_variable() ||
        quad->predicate.constants != KeyList{context.catalog().statistics().type_predicate}) {
      continue;
    }
    std::vector<std::string> types;
    for (const Key type : quad->object.constants) types.push_back(IriOf(type, context));
    if (std::find(types.begin(), types.end(), "") == types.end()) return types;
  }
  return {""};
}

}  // namespace

std::optional<std::vector<KeyList>> PathsFrom(const Operand& root, std::span<const Element* const> join_set) {
  std::vector<const Operand*> found{&root};
  std::vector<KeyList> paths(1);
  const auto is_found = [&](const Operand& place) {
    return std::any_of(found.begin(), found.end(), [&](const Operand* other) { return *other == place; });
  };
  const auto is_subject = [&](const Operand& place) {
    return std::any_of(join_set.begin(), join_set.end(),
                       [&](const Element* e) { return e->As<Quad>() && e->As<Quad>()->subject == place; });
  };
  for (size_t next = 0; next < found.size(); ++next) {
    for (const Element* element : join_set) {
      const auto* quad = element->As<Quad>();
      if (quad == nullptr || quad->subject != *found[next] || quad->predicate.constants.size() != 1 ||
          !quad->object.is_variable() || is_found(quad->object) || !is_subject(quad->object)) {
        continue;
      }
      found.push_back(&quad->object);
      paths.push_back(KeyList(paths[next]));
      paths.back().push_back(quad->predicate.constants[0]);
    }
  }
  for (const Element* element : join_set) {
    if (element->As<Quad>() != nullptr && !is_found(element->As<Quad>()->subject)) return std::nullopt;
  }
  paths.erase(paths.begin());
  return paths;
}

void WishFor(const Operand& root, const std::vector<KeyList>& paths, std::span<const Element* const> join_set,
             double cost, PlanContext& context, std::vector<Wish>& out) {
  std::vector<Wish> wishes;
  for (const std::string& type : TypesOf(root, join_set, context)) {
    for (const KeyList& path : paths) {
      Wish& wish = wishes.emplace_back(Wish{{type}, cost});
      for (const Key predicate : path) {
        // A predicate that is not in the data matches nothing.
        if (wish.extension.path.emplace_back(IriOf(predicate, context)).empty()) return;
      }
    }
  }
  out.insert(out.end(), wishes.begin(), wishes.end());
}

}  // namespace diplo::plan

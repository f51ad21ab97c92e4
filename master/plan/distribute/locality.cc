#include "master/plan/distribute/locality.h"

#include <algorithm>

namespace diplo::plan {

Locality::Locality(const Snapshot& snapshot, VarId root, bool assume_copies)
    : snapshot_(&snapshot), root_(root), assume_copies_(assume_copies) {
  if (assume_copies || snapshot.layout.copies) Add({root, {assume_copies ? 1 : snapshot.reach->everyone()}});
}

bool Locality::Holds(VarId variable) const {
  return variable == root_ || std::any_of(facts_.begin(), facts_.end(),
                                          [&](const Fact& fact) { return fact.variable == variable; });
}

void Locality::Forget(VarId variable) {
  std::erase_if(facts_, [&](const Fact& fact) { return fact.variable == variable; });
  std::erase_if(links_,
                [&](const Link& link) { return link.subject == variable || link.object == variable; });
}

void Locality::Require(VarId subject, const KeyList& predicates, VarId object, const KeyList& objects) {
  if (!assume_copies_ && !snapshot_->layout.copies) return;
  if (object != kNoVar) {
    links_.push_back({subject, predicates, object});
    for (size_t i = 0, known = facts_.size(); i < known; ++i) Follow(Fact(facts_[i]), links_.back());
  } else if (!assume_copies_ && subject == root_ &&
             predicates == KeyList{snapshot_->reach->type_predicate()}) {
    Fact typed{root_};
    for (const Key type : objects) typed.alternatives.push_back(snapshot_->reach->OfType(type));
    Add(std::move(typed));
  }
}

void Locality::Add(Fact fact) {
  auto& alternatives = fact.alternatives;
  std::sort(alternatives.begin(), alternatives.end());
  alternatives.erase(std::unique(alternatives.begin(), alternatives.end()), alternatives.end());
  if (alternatives.empty() || alternatives[0] == 0 ||
      std::find(facts_.begin(), facts_.end(), fact) != facts_.end())
    return;
  facts_.push_back(fact);
  for (const Link& link : links_) Follow(fact, link);
}

void Locality::Follow(const Fact& fact, const Link& link) {
  if (fact.variable != link.subject) return;
  if (assume_copies_) return Add({link.object, {1}});
  Fact next{link.object};
  for (const Key predicate : link.predicates.empty() ? KeyList{kUnbound} : link.predicates) {
    const bool to_no_root = snapshot_->reach->open_end() != 0 && LeadsToNoRoot(predicate);
    for (const Reach::Positions from : fact.alternatives)
      next.alternatives.push_back(snapshot_->reach->Follow(from, predicate, to_no_root));
  }
  Add(std::move(next));
}

bool Locality::LeadsToNoRoot(Key predicate) const {
  const Catalog& catalog = *snapshot_->catalog;
  const auto& templates = (predicate.is_bound() ? catalog.Of(predicate) : catalog.OfAnyPredicate()).templates;
  return std::none_of(templates.begin(), templates.end(), [&](const Template& learnt) {
    return IsWildcard(learnt.object_class) || snapshot_->MayHoldRoots(learnt.object_class);
  });
}

}  // namespace diplo::plan

#include "master/load/classifier.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

namespace diplo {
namespace {

constexpr size_t kMaxGroups = 500'000;
constexpr size_t kMaxClassesOfOneChoice = 1000;

using Signature = std::pair<TermKind, uint64_t>;

// Adds the commonest signatures that have at least `least` terms.
void Accept(const std::map<Signature, uint64_t>& counts, uint64_t least, std::set<Signature>& accepted) {
  std::vector<std::pair<uint64_t, Signature>> common;
  for (const auto& [signature, terms] : counts) {
    if (terms >= least) common.emplace_back(terms, signature);
  }
  std::sort(common.begin(), common.end(), std::greater<>());
  common.resize(std::min(common.size(), kMaxClassesOfOneChoice));
  for (const auto& [terms, signature] : common) accepted.insert(signature);
}

}  // namespace

Classifier::Classifier() {
  for (uint8_t kind = 0; kind <= static_cast<uint8_t>(TermKind::kTyped); ++kind) {
    groups_.push_back({{static_cast<TermKind>(kind), 0, 0}});
  }
}

uint32_t Classifier::Add(const TermView& term, const TermUsage& usage) {
  const ClassChoices choices = ClassChoices::Of(term, usage);
  if (choices != groups_[last_].choices) {
    if (const auto found = numbers_.find(choices); found != numbers_.end()) {
      last_ = found->second;
    } else if (groups_.size() < kMaxGroups) {
      last_ = numbers_[choices] = static_cast<uint32_t>(groups_.size());
      groups_.push_back({choices});
    } else {
      last_ = static_cast<uint32_t>(term.kind);
    }
  }
  ++groups_[last_].terms;
  return last_;
}

Classifier::Classes Classifier::Decide() const {
  uint64_t total = 0;
  std::map<Signature, uint64_t> by_types;
  for (const auto& [choices, terms] : groups_) {
    total += terms;
    if (choices.first != 0) by_types[{choices.kind, choices.first}] += terms;
  }
  const uint64_t least = LeastTermsOfClass(total);
  std::set<Signature> accepted;
  Accept(by_types, least, accepted);

  std::map<Signature, uint64_t> by_second;
  for (const auto& [choices, terms] : groups_) {
    const auto [kind, first, second] = choices;
    if (!accepted.contains({kind, first}) && second != 0) by_second[{kind, second}] += terms;
  }
  Accept(by_second, least, accepted);

  std::vector<Signature> chosen;
  std::map<Signature, ClassId> ids;
  for (const auto& [choices, terms] : groups_) {
    const auto [kind, first, second] = choices;
    const uint64_t signature =
        accepted.contains({kind, first}) ? first : (accepted.contains({kind, second}) ? second : 0);
    chosen.emplace_back(kind, signature);
    if (terms > 0) ids[chosen.back()] = 0;
  }

  Classes classes;
  for (auto& [signature, id] : ids) {
    id = kFirstStoredClass + static_cast<ClassId>(classes.tags.size());
    classes.tags.push_back(StoredTagOf(signature.first));
    classes.signatures.push_back(signature.second);
  }
  for (const Signature& signature : chosen) {
    const auto found = ids.find(signature);
    classes.of_group.push_back(found != ids.end() ? found->second : 0);
  }
  classes.sizes.resize(classes.tags.size());
  for (size_t group = 0; group < groups_.size(); ++group) {
    if (groups_[group].terms > 0)
      classes.sizes[classes.of_group[group] - kFirstStoredClass] += groups_[group].terms;
  }
  return classes;
}

}  // namespace diplo

#include "master/catalog/catalog.h"

#include "master/catalog/wildcards.h"

namespace diplo {
namespace {

PredicateStatistics MergePredicates(const Statistics& statistics) {
  absl::flat_hash_map<std::pair<ClassId, ClassId>, Template> merged;
  for (const auto& [predicate, counts] : statistics.predicates) {
    for (const Template& one : counts.templates) {
      const auto [entry, added] = merged.try_emplace({one.object_class, one.subject_class}, one);
      if (!added) Absorb(one, entry->second);
    }
  }
  std::vector<Template> templates;
  templates.reserve(merged.size());
  for (const auto& [classes, all] : merged) templates.push_back(all);
  MergeRareTemplates(templates, kMostOfPredicate);
  return {SharedList(std::move(templates))};
}

}  // namespace

Catalog::Catalog(Statistics statistics)
    : statistics_(std::move(statistics)), any_predicate_(MergePredicates(statistics_)) {
  for (const auto& [predicate, counts] : statistics_.predicates) templates_ += counts.templates.size();
}

Catalog::Catalog(Statistics statistics, PredicateStatistics any_predicate, uint64_t templates)
    : statistics_(std::move(statistics)), any_predicate_(std::move(any_predicate)), templates_(templates) {}

uint64_t Catalog::quads() const {
  uint64_t quads = 0;
  for (const Template& one : any_predicate_.templates) quads += one.triples;
  return quads;
}

const PredicateStatistics& Catalog::Of(Key predicate) const {
  const auto found = statistics_.predicates.find(predicate);
  return found != statistics_.predicates.end() ? found->second : no_predicate_;
}

}  // namespace diplo

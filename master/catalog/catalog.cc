#include "master/catalog/catalog.h"

#include <algorithm>
#include <map>

namespace diplo {

Catalog::Catalog(Statistics statistics) : statistics_(std::move(statistics)) {
  std::map<std::pair<ClassId, ClassId>, Template> merged;
  for (const auto& [predicate, counts] : statistics_.predicates) {
    for (const Template& one : counts.templates) {
      quads_ += one.triples;
      ++templates_;
      const auto [entry, added] = merged.try_emplace({one.object_class, one.subject_class}, one);
      if (added) continue;
      Template& all = entry->second;
      all.triples += one.triples;
      all.subjects = std::max(all.subjects, one.subjects);
      all.objects = std::max(all.objects, one.objects);
      all.low = std::min(all.low, one.low);
      all.high = std::max(all.high, one.high);
    }
  }
  for (const auto& [classes, all] : merged) any_predicate_.templates.push_back(all);
}

const PredicateStatistics& Catalog::Of(Key predicate) const {
  const auto found = statistics_.predicates.find(predicate);
  return found != statistics_.predicates.end() ? found->second : no_predicate_;
}

}  // namespace diplo

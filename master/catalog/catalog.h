// The template manager: what the master knows of the data without asking a worker.
#pragma once

#include <cstdint>

#include "master/catalog/statistics.h"

namespace diplo {

// Immutable and thread-safe.
class Catalog {
 public:
  explicit Catalog(Statistics statistics);
  // For a caller that has kept OfAnyPredicate and the number of templates up to date.
  Catalog(Statistics statistics, PredicateStatistics any_predicate, uint64_t templates);

  const Statistics& statistics() const { return statistics_; }
  // The sum over all templates. After writes it is only an estimate; Totals has the exact number.
  uint64_t quads() const;
  uint64_t templates() const { return templates_; }

  // The templates and frequent objects of a predicate; empty for a term that is not used as one.
  const PredicateStatistics& Of(Key predicate) const;

  // For a variable predicate: the templates of all predicates, merged where their classes are the same, and
  // capped.
  const PredicateStatistics& OfAnyPredicate() const { return any_predicate_; }

 private:
  const Statistics statistics_;
  const PredicateStatistics no_predicate_;
  const PredicateStatistics any_predicate_;
  uint64_t templates_ = 0;
};

}  // namespace diplo

// The template manager: what the master knows of the data without asking a worker.
#pragma once

#include <cstdint>

#include "master/catalog/statistics.h"

namespace diplo {

// Immutable and thread-safe.
class Catalog {
 public:
  explicit Catalog(Statistics statistics);

  const Statistics& statistics() const { return statistics_; }
  // The sum over all templates, which after writes is not exact.
  uint64_t quads() const { return quads_; }
  uint64_t templates() const { return templates_; }

  // Empty for a term that is no predicate.
  const PredicateStatistics& Of(Key predicate) const;

  // For a variable predicate: the templates of all predicates, merged where their classes are the same.
  const PredicateStatistics& OfAnyPredicate() const { return any_predicate_; }

 private:
  const Statistics statistics_;
  const PredicateStatistics no_predicate_;
  PredicateStatistics any_predicate_;
  uint64_t quads_ = 0;
  uint64_t templates_ = 0;
};

}  // namespace diplo

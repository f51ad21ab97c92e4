// The template manager: what the master knows of a generation's data without asking a worker.
#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "absl/status/statusor.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"
#include "master/catalog/statistics.h"

namespace diplo {

// Immutable and thread-safe.
class Catalog {
 public:
  static absl::Status Write(KvStore& store, Generation generation, const Statistics& statistics,
                            const GraphList& graphs);

  // Generation 0 is empty. `store` must outlive the catalog.
  static absl::StatusOr<std::unique_ptr<Catalog>> Open(const KvStore& store, Generation generation);

  Catalog(const KvStore& store, Generation generation, Statistics statistics);

  const Statistics& statistics() const { return statistics_; }
  uint64_t quads() const { return quads_; }
  uint64_t templates() const { return templates_; }

  // Empty for a term that is no predicate.
  const PredicateStatistics& Of(Key predicate) const;

  // For a variable predicate: the templates of all predicates, merged where their classes are the same.
  const PredicateStatistics& OfAnyPredicate() const { return any_predicate_; }

  // The named graphs. There may be millions, so they are read when first needed.
  absl::StatusOr<const GraphList*> Graphs() const;

 private:
  const KvStore& store_;
  const Generation generation_;
  const Statistics statistics_;
  const PredicateStatistics no_predicate_;
  PredicateStatistics any_predicate_;
  uint64_t quads_ = 0;
  uint64_t templates_ = 0;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<GraphList> graphs_;  // Guarded by `mutex_`.
};

}  // namespace diplo

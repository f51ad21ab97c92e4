// Turns the solutions of a WHERE into the quads that an update deletes and inserts.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "common/rdf/row_handler.h"
#include "master/load/edits.h"
#include "master/sparql/update.h"

namespace diplo {

// Takes rows of the variables that the operation projects. A quad with an unbound variable, or one that is no
// RDF, is left out.
class QuadCollector final : public RowHandler {
 public:
  // Both must outlive the collector.
  QuadCollector(const sparql::Modify& modify, Attempt& attempt);

  std::unique_ptr<RowConsumer> NewConsumer() override;

  // Thread-safe.
  absl::Status Add(const TermRows& rows);

  // Applies the quads of all rows to the transaction.
  absl::Status Apply() {
    const MutexLock lock(mutex_);
    return ApplyEdits({.deletes = &deletes_, .new_quads = &inserts_}, attempt_);
  }

 private:
  using Terms = std::array<TermView, 4>;
  using Nodes = std::array<const sparql::Node*, 4>;

  absl::StatusOr<Key> KeyOf(const sparql::Node& node, const TermView& term)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Delete(const Nodes& nodes, const Terms& terms) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Insert(const Nodes& nodes, Terms terms) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Fill(const sparql::QuadPattern& pattern, const TermRows& rows, size_t row, bool insert)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const sparql::Modify& modify_;
  Attempt& attempt_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const std::string blank_prefix_;
  absl::flat_hash_map<VarId, size_t> columns_;

  Mutex mutex_;
  uint64_t solutions_ ABSL_GUARDED_BY(mutex_) = 0;
  // The last term of each node of a DELETE template, which the next solution often has too.
  absl::flat_hash_map<const sparql::Node*, std::pair<Term, Key>> last_ ABSL_GUARDED_BY(mutex_);
  PageCache::Loan loan_ ABSL_GUARDED_BY(mutex_);
  EdgeSet deletes_ ABSL_GUARDED_BY(mutex_);
  NewQuads inserts_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

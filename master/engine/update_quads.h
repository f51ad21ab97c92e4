// Turns the solutions of a WHERE into the quads that an update deletes and inserts.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "common/rdf/row_handler.h"
#include "master/commit/transaction.h"
#include "master/sparql/update.h"

namespace diplo {

// Takes rows of the variables that the operation projects. A quad with an unbound variable, or one that is no
// RDF, is left out.
class QuadCollector final : public RowHandler {
 public:
  // Both must outlive the collector. The changes of the whole transaction must fit into `memory`.
  QuadCollector(const sparql::Modify& modify, Transaction& transaction, size_t memory);

  std::unique_ptr<RowConsumer> NewConsumer() override;

  // Thread-safe.
  absl::Status Add(const TermRows& rows);

  // Applies the quads of all rows to the transaction.
  absl::Status Apply() {
    const MutexLock lock(mutex_);
    return transaction_.Change(std::move(deletes_), std::move(inserts_));
  }

 private:
  absl::StatusOr<Key> KeyOf(const sparql::Node& node, const TermView& term, bool insert)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Fill(const sparql::QuadPattern& pattern, const TermRows& rows, size_t row, bool insert)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const sparql::Modify& modify_;
  Transaction& transaction_;
  const size_t memory_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const std::string blank_prefix_;
  absl::flat_hash_map<VarId, size_t> columns_;

  Mutex mutex_;
  uint64_t solutions_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::flat_hash_map<const sparql::Node*, Key> constants_ ABSL_GUARDED_BY(mutex_);
  std::vector<Edge> deletes_ ABSL_GUARDED_BY(mutex_);
  std::vector<Edge> inserts_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

// Joins batches with a table of rows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/exec/output_batch.h"
#include "common/exec/row_set.h"
#include "common/model/table.h"

namespace diplo {

// The build side. Its first `shared` columns are those that the probe side may have too. It is hashed on
// those of them that all of its rows bind; the others are compared row by row.
class JoinTable {
 public:
  // Fails the query if memory runs out.
  JoinTable(Table table, size_t shared, QueryContext& context);

 private:
  friend class JoinProber;

  Table table_;
  size_t shared_;
  std::vector<size_t> hashed_;
  RowSet keys_;
  RowLists rows_;
  Reservation memory_;
};

// One thread's probe side.
class JoinProber {
 public:
  // `variables` names the columns of every JoinTable that will be probed. For `overlap` and `first_only` see
  // JoinStep.
  JoinProber(std::span<const VarId> variables, const VarList& overlap, bool first_only, const VarList& keep,
             QueryContext& context, Sink& next);

  bool Probe(const Batch& batch, const JoinTable& right);

 private:
  bool Compatible(const Batch& batch, uint32_t row, const JoinTable& right, uint32_t right_row) const;
  bool Emit(const Batch& batch, const JoinTable& right, size_t size);

  const VarList& overlap_;
  const bool first_only_;
  QueryContext& context_;
  OutputBatch out_;
  std::vector<Key*> outputs_;  // For each column of the table; null if no later step reads it.
  uint32_t numbers_[kBatchRows];
  uint32_t left_rows_[kBatchRows];
  uint32_t right_rows_[kBatchRows];
};

}  // namespace diplo

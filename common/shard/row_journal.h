// The rows that one call of a subquery has given so far.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/model/batch.h"
#include "common/model/pipeline.h"
#include "common/storage/spill_file.h"

namespace diplo {

// Packed batches: the first megabytes in memory, and the rest in a nameless file.
class RowJournal {
 public:
  // Both must outlive it.
  RowJournal(const VarList& columns, std::string_view folder) : columns_(columns), folder_(folder) {}

  uint64_t rows() const { return rows_; }
  uint64_t bytes() const { return bytes_; }

  absl::Status Add(const Batch& batch);
  void Clear();

  // Gives each batch with its columns by position, until `visit` returns false.
  absl::Status ForEach(absl::FunctionRef<bool(const Batch&)> visit) const;

 private:
  const VarList& columns_;
  const std::string_view folder_;
  uint64_t rows_ = 0;
  uint64_t bytes_ = 0;
  std::unique_ptr<SpillFile> file_;
  std::vector<SpillFile::Piece> pieces_;
  std::string tail_;  // Like each piece, a sequence of | bytes of a batch | batch |.
};

}  // namespace diplo

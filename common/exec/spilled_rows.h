// Rows that wait on disk.
#pragma once

#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "common/exec/query_context.h"
#include "common/model/batch.h"
#include "common/model/table.h"
#include "common/storage/spill_file.h"

namespace diplo {

// Here the columns of a Batch go by their position, and not by a variable of the query.
using KeyColumns = absl::InlinedVector<const Key*, 8>;
using BatchVisitor = absl::FunctionRef<bool(const Batch&)>;

// At most kBatchRows rows.
class RowPage {
 public:
  explicit RowPage(size_t width) : keys_(width * kBatchRows), columns_(width) {
    for (size_t i = 0; i < width; ++i) columns_[i] = column(i);
  }
  RowPage(RowPage&&) = default;

  size_t width() const { return columns_.size(); }
  Key* column(size_t i) { return &keys_[i * kBatchRows]; }
  Batch batch() const { return {size, columns_.data()}; }

  // Appends a row of `from`, which has at least as many columns.
  void Add(const Batch& from, size_t row) {
    for (size_t i = 0; i < width(); ++i) column(i)[size] = from.columns[i][row];
    ++size;
  }

  size_t size = 0;
  std::string note;  // Extra bytes that are written and read with the page.

 private:
  std::vector<Key> keys_;
  KeyColumns columns_;
};

// A sequence of packed pages in the query's spill file. A call returns false if the query has failed, or if
// the visitor returned false.
class SpilledRows {
 public:
  SpilledRows(size_t width, QueryContext& context) : width_(width), context_(&context) {}

  size_t width() const { return width_; }
  size_t pages() const { return pages_.size(); }
  size_t rows() const { return rows_; }

  // Writes a page, unless the batch is empty.
  bool Append(const Batch& batch, std::string_view note = {});
  bool Append(const Table& table);

  // Thread-safe while nobody appends.
  bool Read(size_t number, RowPage& page) const;
  bool ForEachBatch(BatchVisitor visit) const;

 private:
  size_t width_;
  QueryContext* context_;
  std::vector<SpillFile::Piece> pages_;
  size_t rows_ = 0;
};

// What a sort or a grouping gives. If `spilled` is set, it has the rows, and `table` only names their
// columns.
struct Collected {
  Table table;
  std::optional<SpilledRows> spilled;

  size_t rows() const { return spilled ? spilled->rows() : table.rows; }
  bool ForEachBatch(BatchVisitor visit) const;
};

}  // namespace diplo

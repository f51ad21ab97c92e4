// Where the engine delivers the rows of an answer.
#pragma once

#include <cstddef>
#include <memory>

#include "absl/status/status.h"
#include "common/rdf/term.h"

namespace diplo {

// Some rows of terms, column after column. An unbound cell has TermKind::kNone.
struct TermRows {
  size_t rows = 0;
  size_t columns = 0;
  const TermView* cells = nullptr;

  const TermView& at(size_t row, size_t column) const { return cells[column * rows + row]; }
};

// Takes the rows that one thread produces. The engine calls Consume and Deliver in turn.
class RowConsumer {
 public:
  virtual ~RowConsumer() = default;

  // Copies or formats the rows, whose text lives only for the call. Must not wait for I/O.
  virtual void Consume(const TermRows& rows) = 0;

  // Passes on what was consumed, and may wait for a slow reader. An error ends the query.
  virtual absl::Status Deliver() = 0;
};

class RowHandler {
 public:
  virtual ~RowHandler() = default;

  // Thread-safe. Consumers work at the same time; an ordered answer goes through a single one.
  virtual std::unique_ptr<RowConsumer> NewConsumer() = 0;
};

}  // namespace diplo

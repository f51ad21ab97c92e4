#include "tests/fuzz/round_trip.h"

#include <map>

#include "common/base/status_macros.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

using testing::Row;
using testing::Rows;

// Writers keep the order of quads, so blank nodes can be named by where they first occur.
Rows WithNumberedBlanks(Rows quads) {
  std::map<std::string, size_t> numbers;
  for (Row& quad : quads) {
    for (Term& term : quad) {
      if (term.kind == TermKind::kBlank)
        term.text = std::to_string(numbers.try_emplace(term.text, numbers.size()).first->second);
    }
  }
  return quads;
}

}  // namespace

absl::Status WriteRows(const Rows& rows, Writer& writer) {
  const size_t columns = rows.empty() ? 0 : rows[0].size();
  std::vector<TermView> cells;
  for (size_t column = 0; column < columns; ++column) {
    for (const Row& row : rows) cells.push_back(row[column].view());
  }
  const std::unique_ptr<RowConsumer> consumer = writer.NewConsumer();
  if (!rows.empty()) consumer->Consume({rows.size(), columns, cells.data()});
  RETURN_IF_ERROR(consumer->Deliver());
  return writer.Finish();
}

absl::Status CheckRoundTrip(const Rows& quads, RdfFormat format) {
  StringSink written;
  const absl::Status status = WriteRows(quads, *NewRdfWriter(format, written));
  if (absl::IsFailedPrecondition(status)) return absl::OkStatus();
  RETURN_IF_ERROR(status);
  ASSIGN_OR_RETURN(const Rows again, testing::ParseQuads(written.text(), format));
  return Require(WithNumberedBlanks(again) == WithNumberedBlanks(quads), "written quads read back the same");
}

}  // namespace diplo::fuzz

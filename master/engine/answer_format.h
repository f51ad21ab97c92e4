// Answers and dumps as documents, for the server and for the commands that open a database themselves.
#pragma once

#include <cstdint>
#include <variant>

#include "common/io/byte_stream.h"
#include "common/rdf/format.h"
#include "master/engine/database.h"

namespace diplo {

// RDF for CONSTRUCT and DESCRIBE; a result format for SELECT and ASK.
using AnswerFormat = std::variant<ResultFormat, RdfFormat>;

constexpr bool GivesGraph(sparql::QueryForm form) {
  return form == sparql::QueryForm::kConstruct || form == sparql::QueryForm::kDescribe;
}

std::string_view MediaTypeOf(AnswerFormat format);

// Runs the query, and returns the number of rows. After an error the document is left unfinished.
absl::StatusOr<uint64_t> WriteAnswer(PreparedQuery& query, AnswerFormat format, ByteSink& sink);

// Fails if there are named graphs and `format` cannot hold them. WriteDump would notice only at the first.
absl::Status CheckDumpFormat(Database& database, RdfFormat format);

// One graph is written as triples, without its name.
absl::Status WriteDump(Database& database, const DumpOptions& options, RdfFormat format, ByteSink& sink);

// No deadline for 0 seconds.
Cancellation::Clock::time_point DeadlineAfter(double seconds);

}  // namespace diplo

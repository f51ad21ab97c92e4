// The form of a query, and the format that its answer is printed in.
#pragma once

#include "master/engine/answer_format.h"
#include "tools/support/command_line.h"
#include "tools/support/sparql_text.h"

namespace diplo {

// The query is parsed here as well as by the target: its form decides the format, and a mistake is shown
// without opening anything.
absl::StatusOr<sparql::QueryForm> FormOf(const SparqlText& query, const Arguments& arguments);

// The name of the format, which also serves as the ending of a file.
std::string FormatName(const Arguments& arguments, sparql::QueryForm form);
absl::StatusOr<AnswerFormat> ChooseFormat(const Arguments& arguments, sparql::QueryForm form);

}  // namespace diplo

#include "tools/support/query_format.h"

#include <fmt/core.h>
#include <unistd.h>

#include "master/sparql/parser.h"

namespace diplo {

absl::StatusOr<sparql::QueryForm> FormOf(const SparqlText& query, const Arguments& arguments) {
  const absl::StatusOr<sparql::Query> parsed = sparql::ParseQuery(query.text, query.base);
  if (parsed.ok()) return parsed->form;
  return ExplainSyntaxError(parsed.status(), query, arguments, "query");
}

std::string FormatName(const Arguments& arguments, sparql::QueryForm form) {
  const bool on_terminal = isatty(STDOUT_FILENO) != 0 && !arguments.Has("output");
  return arguments.Get("format",
                       GivesGraph(form) ? (on_terminal ? "ttl" : "nt") : (on_terminal ? "table" : "tsv"));
}

absl::StatusOr<AnswerFormat> ChooseFormat(const Arguments& arguments, sparql::QueryForm form) {
  const std::string name = FormatName(arguments, form);
  if (GivesGraph(form)) {
    if (const std::optional<RdfFormat> format = RdfFormatNamed(name)) return AnswerFormat(*format);
    return UsageError(fmt::format("for CONSTRUCT and DESCRIBE, --format is nt, ttl or xml, not '{}'", name));
  }
  if (const std::optional<ResultFormat> format = ResultFormatNamed(name)) return AnswerFormat(*format);
  return UsageError(
      fmt::format("for SELECT and ASK, --format is table, tsv, csv, json or xml, not '{}'", name));
}

}  // namespace diplo

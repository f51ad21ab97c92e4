// diplo query
#include <fmt/core.h>
#include <unistd.h>

#include "absl/strings/numbers.h"
#include "common/rdf/file_stream.h"
#include "common/rdf/iri.h"
#include "common/rdf/lexer.h"
#include "common/rdf/text_position.h"
#include "common/storage/status_macros.h"
#include "master/http/reports.h"
#include "master/sparql/parser.h"
#include "tools/commands.h"
#include "tools/quantities.h"
#include "tools/settings.h"
#include "tools/target.h"

namespace diplo {
namespace {

absl::StatusOr<QueryText> ReadQuery(const Arguments& arguments) {
  if (arguments.operands.size() + (arguments.Has("file") ? 1 : 0) != 1) {
    return UsageError("give one query: either in quotes, or with --file");
  }
  RETURN_IF_ERROR(CheckIriFlag(arguments, "base"));
  QueryText query{.base = arguments.Get("base")};
  if (!absl::SimpleAtod(arguments.Get("timeout", "0"), &query.timeout_seconds) ||
      !(query.timeout_seconds >= 0)) {
    return UsageError(fmt::format("--timeout needs a number of seconds, not '{}'", arguments.Get("timeout")));
  }
  if (!arguments.Has("file") && arguments.operands[0] != "-") {
    query.text = arguments.operands[0];
    return query;
  }
  const std::string path = arguments.Get("file", "-");
  ASSIGN_OR_RETURN(query.text, ReadTextFile(path));
  if (query.base.empty() && path != "-") query.base = FileIri(path);
  return query;
}

// The query is parsed here as well as by the target: its form decides the format, and a mistake is shown
// without opening anything.
absl::StatusOr<sparql::QueryForm> FormOf(const QueryText& query, const Arguments& arguments) {
  const absl::StatusOr<sparql::Query> parsed = sparql::ParseQuery(query.text, query.base);
  if (parsed.ok()) return parsed->form;
  if (query.text.find_first_not_of(" \t\r\n") == std::string::npos) {
    return absl::InvalidArgumentError("the query is empty");
  }
  if (!arguments.Has("file") && access(query.text.c_str(), F_OK) == 0) {
    return UsageError(fmt::format("{0} is a file; to run the query in it, use --file {0}", query.text));
  }
  const std::optional<TextPosition> position = PositionOf(parsed.status());
  if (!position) return parsed.status();
  std::string message = fmt::format("{}\n{}", MessageOf(parsed.status()), DrawCaret(query.text, *position));
  message.pop_back();
  if (arguments.Has("file")) message.insert(0, SourceName(arguments.Get("file")) + ", ");
  return absl::InvalidArgumentError(message);
}

absl::StatusOr<AnswerFormat> ChooseFormat(const Arguments& arguments, sparql::QueryForm form) {
  const bool on_terminal = isatty(STDOUT_FILENO) != 0;
  if (GivesGraph(form)) {
    const std::string name = arguments.Get("format", on_terminal ? "ttl" : "nt");
    if (const std::optional<RdfFormat> format = RdfFormatNamed(name)) return AnswerFormat(*format);
    return UsageError(fmt::format("for CONSTRUCT and DESCRIBE, --format is nt, ttl or xml, not '{}'", name));
  }
  const std::string name = arguments.Get("format", on_terminal ? "table" : "tsv");
  if (const std::optional<ResultFormat> format = ResultFormatNamed(name)) return AnswerFormat(*format);
  return UsageError(
      fmt::format("for SELECT and ASK, --format is table, tsv, csv, json or xml, not '{}'", name));
}

absl::Status PrintPlan(Target& target, const QueryText& query, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::string report, target.Explain(query, arguments.Has("analyze")));
  if (ResultFormatNamed(arguments.Get("format")) == ResultFormat::kJson) return Print(report);
  ASSIGN_OR_RETURN(const Explanation explanation, ReadExplainReport(report));
  std::string text;
  for (const std::string& line : explanation.plan) text += line + "\n";
  if (const auto& totals = explanation.totals) {
    text += fmt::format("{}; planned in {:.3f} ms, executed in {:.3f} ms\n", Counted(totals->rows, "row"),
                        totals->plan_ms, totals->execute_ms);
  }
  return Print(text);
}

bool NamesGraphs(std::string_view query) {
  Lexer lexer(Lexer::Dialect::kSparql);
  for (lexer.Start(query); !lexer.failed() && !lexer.Is(TokenKind::kEnd); lexer.Advance()) {
    if (lexer.IsKeyword("GRAPH") || lexer.IsKeyword("FROM")) return true;
  }
  return false;
}

absl::Status HintAtNamedGraphs(Target& target) {
  ASSIGN_OR_RETURN(const std::string report, target.Status());
  ASSIGN_OR_RETURN(const StatusOverview overview, ReadStatusReport(report));
  const DatabaseStatus& status = overview.database;
  if (status.default_graph_triples == 0 && status.triples > 0 && !overview.union_default_graph) {
    Say(fmt::format(
        "Hint: the default graph is empty; all data is in {}. Put the pattern in GRAPH ?g {{ ... }},\n"
        "or set union_default_graph = true under [query] in the config.",
        Counted(status.named_graphs, "named graph")));
  }
  return absl::OkStatus();
}

absl::Status Query(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const QueryText query, ReadQuery(arguments));
  ASSIGN_OR_RETURN(const sparql::QueryForm form, FormOf(query, arguments));
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  if (arguments.Has("explain") || arguments.Has("analyze")) return PrintPlan(*target, query, arguments);
  ASSIGN_OR_RETURN(const AnswerFormat format, ChooseFormat(arguments, form));
  ASSIGN_OR_RETURN(const std::unique_ptr<ByteSink> out, CreateFile("-"));
  ASSIGN_OR_RETURN(const bool has_rows, target->Query(query, format, *out));
  // The answer is whole, with or without the hint.
  if (!has_rows && !NamesGraphs(query.text)) HintAtNamedGraphs(*target).IgnoreError();
  return absl::OkStatus();
}

}  // namespace

Command QueryCommand() {
  return {.name = "query",
          .summary = "Answer a SPARQL query.",
          .usage = "(--db DIR | --server URL) [OPTION...] (TEXT | --file FILE)",
          .flags = {kDbFlag,
                    kServerFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"file", "FILE", "read the query from a file, or from standard input for -"},
                    {"format", "NAME",
                     "table, tsv, csv, json or xml; for a graph nt, ttl or xml (default: table or ttl on a "
                     "terminal, else tsv or nt)"},
                    {"base", "IRI", "the base of relative IRIs (default: the IRI of the query's file)"},
                    {"timeout", "SECONDS", "fail if the query takes longer"},
                    {"explain", nullptr, "print the plan instead of the answer"},
                    {"analyze", nullptr, "run the query, and print its plan, row count and times"}},
          .takes_operands = true,
          .run = Query};
}

}  // namespace diplo

// diplo query
#include <fmt/core.h>
#include <unistd.h>

#include "common/rdf/file_stream.h"
#include "common/rdf/lexer.h"
#include "common/storage/status_macros.h"
#include "master/http/reports.h"
#include "master/sparql/parser.h"
#include "tools/commands.h"
#include "tools/quantities.h"
#include "tools/settings.h"
#include "tools/target.h"

namespace diplo {
namespace {

// The query is parsed here as well as by the target: its form decides the format, and a mistake is shown
// without opening anything.
absl::StatusOr<sparql::QueryForm> FormOf(const SparqlText& query, const Arguments& arguments) {
  const absl::StatusOr<sparql::Query> parsed = sparql::ParseQuery(query.text, query.base);
  if (parsed.ok()) return parsed->form;
  return ExplainSyntaxError(parsed.status(), query, arguments, "query");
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

absl::Status PrintPlan(Target& target, const SparqlText& query, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::string report, target.Explain(query, arguments.Has("analyze")));
  if (ResultFormatNamed(arguments.Get("format")) == ResultFormat::kJson) return Print(report);
  ASSIGN_OR_RETURN(const Explanation explanation, ReadExplainReport(report));
  std::string text;
  for (const std::string& line : explanation.plan) text += line + "\n";
  if (const auto& totals = explanation.totals) {
    text += fmt::format("{}; planned in {:.3f} ms, executed in {:.3f} ms\n", Counted(totals->rows, "row"),
                        totals->plan_ms, totals->execute_ms);
    text += fmt::format("{} {} on {}, {} across shards; {} and {:.3f} ms on the network\n",
                        totals->subqueries, totals->subqueries == 1 ? "subquery" : "subqueries",
                        Counted(totals->workers, "worker"), Counted(totals->cross_shard_joins, "join"),
                        Counted(totals->network_bytes, "byte"), totals->network_ms);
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
  ASSIGN_OR_RETURN(const SparqlText query, ReadSparqlText(arguments, "query"));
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
                    {"analyze", nullptr,
                     "run the query, and print its plan with actual rows, bytes moved and times"}},
          .takes_operands = true,
          .run = Query};
}

}  // namespace diplo

// diplo query
#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "common/base/status_macros.h"
#include "common/rdf/read/lexer.h"
#include "master/service/reports.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/query_batch.h"
#include "tools/support/output.h"
#include "tools/support/quantities.h"
#include "tools/support/query_format.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

std::string CandidatesText(const std::vector<PlanCandidate>& candidates) {
  std::string text;
  for (size_t number = 0; number < candidates.size() && candidates.size() > 1; ++number) {
    const PlanCandidate& candidate = candidates[number];
    text += fmt::format("candidate {}: {}, {:.3f} ms on {}{}\n", number, candidate.kind, candidate.cost_ms,
                        absl::StrJoin(candidate.workers, " "), candidate.chosen ? "  (chosen)" : "");
    for (const std::vector<std::string>& set : candidate.sets)
      text += fmt::format("  {{ {} }}\n", absl::StrJoin(set, " . "));
  }
  return text;
}

absl::Status PrintPlan(Target& target, const SparqlText& query, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::string report, target.Explain(query, arguments.Has("analyze")));
  if (ResultFormatNamed(arguments.Get("format")) == ResultFormat::kJson) return Print(report);
  ASSIGN_OR_RETURN(const Explanation explanation, ReadExplainReport(report));
  std::string text = CandidatesText(explanation.candidates);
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
  if ((arguments.Has("file") && !arguments.operands.empty()) || arguments.Has("output") ||
      arguments.Has("scheduler"))
    return arguments.Has("to") ? UsageError("a batch is written to --output DIR") : QueryBatch(arguments);
  ASSIGN_OR_RETURN(const SparqlText query, ReadSparqlText(arguments, "query"));
  ASSIGN_OR_RETURN(const sparql::QueryForm form, FormOf(query, arguments));
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  if (arguments.Has("explain") || arguments.Has("analyze")) return PrintPlan(*target, query, arguments);
  ASSIGN_OR_RETURN(const AnswerFormat format, ChooseFormat(arguments, form));
  bool has_rows = false;
  RETURN_IF_ERROR(WriteTo(arguments.Get("to", "-"), MediaTypeOf(format), [&](ByteSink& out) {
    ASSIGN_OR_RETURN(has_rows, target->Query(query, format, out));
    return absl::OkStatus();
  }));
  // The answer is whole, with or without the hint.
  if (!has_rows && !NamesGraphs(query.text)) HintAtNamedGraphs(*target).IgnoreError();
  return absl::OkStatus();
}

}  // namespace

Command QueryCommand() {
  return {.name = "query",
          .summary = "Answer a SPARQL query, or several files of them as one batch.",
          .usage = "(--db DIR | --server URL) [OPTION...] (TEXT | --file FILE...)",
          .examples = {"diplo query --db my-db 'SELECT * { ?s ?p ?o } LIMIT 5'",
                       "diplo query --server 127.0.0.1:7878 --file report.rq --format csv > report.csv"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"file", "FILE", "read the query from a file, or from standard input for -",
                     /*repeats=*/true},
                    {"format", "NAME",
                     "table, tsv, csv, json or xml; for a graph nt, ttl or xml (default: table or ttl on a "
                     "terminal, else tsv or nt)"},
                    kToFlag,
                    {"base", "IRI", "the base of relative IRIs (default: the IRI of the query's file)"},
                    {"timeout", "SECONDS", "fail if the query takes longer"},
                    {"explain", nullptr, "print the plan instead of the answer"},
                    {"analyze", nullptr,
                     "run the query, and print its plan with actual rows, bytes moved and times"},
                    {"candidate", "N", "run that candidate of --explain in place of the cheapest"},
                    {"scheduler", "NAME", "for a batch: greedy (the default) or random"},
                    {"output", "DIR", "for a batch: write each answer to a file named after its query's"}},
          .takes_operands = true,
          .run = Query};
}

}  // namespace diplo

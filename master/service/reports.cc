#include "master/service/reports.h"

#include <chrono>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "common/base/status_macros.h"
#include "master/service/query_patterns.h"
#include "master/sparql/parser.h"

namespace diplo {

using Json = nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LoadSummary, read, added, removed, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Rejects::Statement, document, line, cause, text)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(UpdateSummary, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LayoutStatus::Path, path, copied_triples)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LayoutStatus, strategy, scope, roots, allocation, shards, block_size,
                                   triples, copied_triples, shard_triples, paths, steps, warnings, phase,
                                   done)
// With defaults, since a server of an earlier release sends fewer fields.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(WorkerStatus, address, up, triples, leaving, problem, id,
                                                write_problem)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ChoreStatus, task, failures, problem)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ShardStatus::Replica, worker, state, lag)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ShardStatus, triples, copies)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MasterStatus, url, leader, in_sync, lag)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlanCandidate, kind, cost_ms, workers, sets, considered, chosen)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(BatchOutcome, error, rows, cost_ms, workers, start_ms, end_ms)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(decltype(DatabaseStatus::layout), strategy, scope, allocation, shards,
                                   block_size, replicas)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(DatabaseStatus, triples, default_graph_triples,
                                                copied_triples, named_graphs, terms, classes, templates,
                                                version, layout, workers, shards, masters, epoch, problem,
                                                writes_failing, maintenance, phase, done)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(QueryTotals, rows, subqueries, workers, cross_shard_joins, network_bytes,
                                   plan_ms, execute_ms, network_ms)

namespace {

std::string Text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

template <typename Report>
absl::StatusOr<Report> Read(std::string_view text, Report (*convert)(const Json&)) {
  try {
    return convert(Json::parse(text));
  } catch (const Json::exception&) {
    return absl::DataLossError("the server's answer is not that of a Diplo server");
  }
}

}  // namespace

std::string StatusReport(Engine& engine) {
  const Database& database = engine.database();
  Json report = engine.admin().Status();
  report["union_default_graph"] = database.config().union_default_graph;
  report["search"] = database.IsSearchOn();
  return Text(report);
}

absl::StatusOr<std::string> LayoutReport(Admin& admin) {
  ASSIGN_OR_RETURN(const LayoutStatus status, admin.DescribeLayout());
  return Text(status);
}

std::string LoadReport(const LoadSummary& summary, const Rejects* rejects) {
  Json report = summary;
  if (rejects != nullptr) report.update({{"rejected", rejects->count}, {"rejects", rejects->first}});
  return Text(report);
}

std::string UpdateReport(const UpdateSummary& summary) { return Text(summary); }

absl::StatusOr<std::string> ExplainReport(Database& database, GraphIndex& graphs, std::string_view query,
                                          const QueryOptions& options, bool analyze) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point planning = Clock::now();
  ASSIGN_OR_RETURN(const auto prepared, database.Prepare(query, options));
  const double plan_ms = Milliseconds(Clock::now() - planning);

  // Listing them takes longer than planning, and must not count as that.
  QueryOptions listing = options;
  listing.list_candidates = true;
  ASSIGN_OR_RETURN(const auto listed, database.Prepare(query, listing));
  Json report;
  report["candidates"] = listed->Candidates();
  ASSIGN_OR_RETURN(const sparql::Query parsed, sparql::ParseQuery(query, options.base));
  report["patterns"] = PatternsOf(parsed);
  ASSIGN_OR_RETURN(report["graph_lookups"], graphs.Explain(query, options));
  if (analyze) {
    ASSIGN_OR_RETURN(QueryTotals totals, prepared->Analyze());
    totals.plan_ms = plan_ms;
    report["totals"] = totals;
  }
  report["plan"] = std::vector<std::string>(absl::StrSplit(prepared->Explain(), '\n', absl::SkipEmpty()));
  return Text(report);
}

std::string GraphsReport(const GraphAnswer& answer) {
  Json lookups = Json::array();
  for (const auto& [pattern, graphs] : answer.lookups)
    lookups.push_back({{"pattern", pattern}, {"graphs", graphs}});
  return Text({{"graphs", answer.graphs},
               {"index", kGraphIndexNames[answer.combined ? 1 : 0]},
               {"lookups", lookups}});
}

std::string BatchReport(const std::vector<BatchOutcome>& outcomes) { return Text({{"queries", outcomes}}); }

absl::StatusOr<std::vector<BatchOutcome>> ReadBatchReport(std::string_view report) {
  return Read<std::vector<BatchOutcome>>(
      report, [](const Json& json) { return json.at("queries").get<std::vector<BatchOutcome>>(); });
}

absl::StatusOr<StatusOverview> ReadStatusReport(std::string_view report) {
  return Read<StatusOverview>(report, [](const Json& json) {
    return StatusOverview{json.get<DatabaseStatus>(), json.at("union_default_graph").get<bool>()};
  });
}

absl::StatusOr<LayoutStatus> ReadLayoutReport(std::string_view report) {
  return Read<LayoutStatus>(report, [](const Json& json) { return json.get<LayoutStatus>(); });
}

absl::StatusOr<LoadSummary> ReadLoadReport(std::string_view report) {
  return Read<LoadSummary>(report, [](const Json& json) { return json.get<LoadSummary>(); });
}

absl::StatusOr<UpdateSummary> ReadUpdateReport(std::string_view report) {
  return Read<UpdateSummary>(report, [](const Json& json) { return json.get<UpdateSummary>(); });
}

absl::StatusOr<Explanation> ReadExplainReport(std::string_view report) {
  return Read<Explanation>(report, [](const Json& json) {
    Explanation explanation{json.at("plan").get<std::vector<std::string>>()};
    if (json.contains("totals")) explanation.totals = json.at("totals").get<QueryTotals>();
    json.at("candidates").get_to(explanation.candidates);
    return explanation;
  });
}

}  // namespace diplo

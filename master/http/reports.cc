#include "master/http/reports.h"

#include <chrono>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "common/storage/status_macros.h"

namespace diplo {

using Json = nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LoadSummary, read, added, removed, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(UpdateSummary, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LayoutStatus::Path, path, copied_triples)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LayoutStatus, strategy, scope, roots, allocation, shards, block_size,
                                   triples, copied_triples, shard_triples, paths, steps, warnings, phase,
                                   done)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(WorkerStatus, address, up, triples)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(decltype(DatabaseStatus::layout), strategy, scope, allocation, shards,
                                   block_size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(DatabaseStatus, triples, default_graph_triples, copied_triples,
                                   named_graphs, terms, classes, templates, version, layout, workers)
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

std::string StatusReport(Database& database) {
  Json report = database.Status();
  report["union_default_graph"] = database.config().union_default_graph;
  return Text(report);
}

absl::StatusOr<std::string> LayoutReport(Database& database) {
  ASSIGN_OR_RETURN(const LayoutStatus status, database.DescribeLayout());
  return Text(status);
}

std::string LoadReport(const LoadSummary& summary) { return Text(summary); }
std::string UpdateReport(const UpdateSummary& summary) { return Text(summary); }

absl::StatusOr<std::string> ExplainReport(Database& database, std::string_view query,
                                          const QueryOptions& options, bool analyze) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point planning = Clock::now();
  ASSIGN_OR_RETURN(const auto prepared, database.Prepare(query, options));
  const double plan_ms = Milliseconds(Clock::now() - planning);
  Json report;
  if (analyze) {
    ASSIGN_OR_RETURN(QueryTotals totals, prepared->Analyze());
    totals.plan_ms = plan_ms;
    report["totals"] = totals;
  }
  report["plan"] = std::vector<std::string>(absl::StrSplit(prepared->Explain(), '\n', absl::SkipEmpty()));
  return Text(report);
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
    return explanation;
  });
}

}  // namespace diplo

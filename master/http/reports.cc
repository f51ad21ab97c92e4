#include "master/http/reports.h"

#include <atomic>
#include <chrono>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "common/storage/status_macros.h"

namespace diplo {

using Json = nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LoadSummary, read, added, removed, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(UpdateSummary, total, version)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(WorkerStatus, address, up, triples)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(decltype(DatabaseStatus::layout), strategy, scope, allocation, shards,
                                   block_size)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(DatabaseStatus, triples, default_graph_triples, copied_triples,
                                   named_graphs, terms, classes, templates, version, layout, workers)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(QueryTotals, rows, plan_ms, execute_ms)

namespace {

class RowCounter final : public RowHandler {
 public:
  std::unique_ptr<RowConsumer> NewConsumer() override { return std::make_unique<Consumer>(rows_); }
  uint64_t rows() const { return rows_; }

 private:
  struct Consumer final : RowConsumer {
    explicit Consumer(std::atomic<uint64_t>& counter) : count(counter) {}
    void Consume(const TermRows& rows) override { count += rows.rows; }
    absl::Status Deliver() override { return absl::OkStatus(); }
    std::atomic<uint64_t>& count;
  };

  std::atomic<uint64_t> rows_{0};
};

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

std::string LoadReport(const LoadSummary& summary) { return Text(summary); }
std::string UpdateReport(const UpdateSummary& summary) { return Text(summary); }

absl::StatusOr<std::string> ExplainReport(Database& database, std::string_view query,
                                          const QueryOptions& options, bool analyze) {
  using Clock = std::chrono::steady_clock;
  const auto milliseconds_since = [](Clock::time_point start) {
    return static_cast<double>((Clock::now() - start) / std::chrono::microseconds(1)) / 1000;
  };
  const Clock::time_point planning = Clock::now();
  ASSIGN_OR_RETURN(const auto prepared, database.Prepare(query, options));
  const double plan_ms = milliseconds_since(planning);
  Json report;
  report["plan"] = std::vector<std::string>(absl::StrSplit(prepared->Explain(), '\n', absl::SkipEmpty()));
  if (analyze) {
    RowCounter counter;
    const Clock::time_point running = Clock::now();
    RETURN_IF_ERROR(prepared->Run(counter));
    report["totals"] = QueryTotals{counter.rows(), plan_ms, milliseconds_since(running)};
  }
  return Text(report);
}

absl::StatusOr<StatusOverview> ReadStatusReport(std::string_view report) {
  return Read<StatusOverview>(report, [](const Json& json) {
    return StatusOverview{json.get<DatabaseStatus>(), json.at("union_default_graph").get<bool>()};
  });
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

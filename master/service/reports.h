// The JSON reports on a database, a write and a plan. A server sends them, and `--json` prints them.
#pragma once

#include <string>
#include <string_view>

#include "master/engine/database.h"
#include "master/graph_index/graph_index.h"
#include "master/service/batch_answers.h"

namespace diplo {

struct StatusOverview {
  DatabaseStatus database;
  bool union_default_graph = false;
};

// What a lenient load has skipped.
struct Rejects {
  struct Statement {
    std::string document;
    uint64_t line = 0;
    std::string cause;
    std::string text;
  };

  uint64_t count = 0;
  std::vector<Statement> first;  // Only the first few are kept.
};

struct Explanation {
  std::vector<std::string> plan;  // Indented lines.
  std::optional<QueryTotals> totals;
  std::vector<PlanCandidate> candidates;
};

std::string StatusReport(Engine& engine);
absl::StatusOr<std::string> LayoutReport(Admin& admin);
std::string LoadReport(const LoadSummary& summary, const Rejects* rejects = nullptr);
std::string UpdateReport(const UpdateSummary& summary);

// The plan of a query. With `analyze`, it also runs the query and measures it.
absl::StatusOr<std::string> ExplainReport(Database& database, GraphIndex& graphs, std::string_view query,
                                          const QueryOptions& options, bool analyze);

std::string GraphsReport(const GraphAnswer& answer);

std::string BatchReport(const std::vector<BatchOutcome>& outcomes);

// The way back, for clients. DataLoss if the text is no such report.
absl::StatusOr<std::vector<BatchOutcome>> ReadBatchReport(std::string_view report);
absl::StatusOr<StatusOverview> ReadStatusReport(std::string_view report);
absl::StatusOr<LayoutStatus> ReadLayoutReport(std::string_view report);
absl::StatusOr<LoadSummary> ReadLoadReport(std::string_view report);
absl::StatusOr<UpdateSummary> ReadUpdateReport(std::string_view report);
absl::StatusOr<Explanation> ReadExplainReport(std::string_view report);

}  // namespace diplo

// A query between its planning and its run.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rdf/row_handler.h"
#include "master/engine/query_totals.h"
#include "master/sparql/algebra.h"

namespace diplo {

// One way to run a query where several workers hold the only shard.
struct PlanCandidate {
  std::string kind;  // "single", "split", "base" or "compact".
  double cost_ms = 0;
  std::vector<std::string> workers;
  std::vector<std::vector<std::string>> sets;  // The patterns that a base or a compact plan keeps together.
  bool considered = false;                     // A light query is not worth the search for all of them.
  bool chosen = false;
};

// A planned query. It pins the version at which it was planned, and must not outlive its database.
class PreparedQuery {
 public:
  virtual ~PreparedQuery() = default;

  virtual sparql::QueryForm form() const = 0;
  virtual uint64_t version() const = 0;

  // The names of the columns of a SELECT.
  virtual const std::vector<std::string>& variables() const = 0;

  // The plan, as indented text. After Analyze, with what each step did.
  virtual std::string Explain() const = 0;

  // Empty unless they were asked for, and there is one shard.
  virtual std::vector<PlanCandidate> Candidates() const = 0;

  // The planner's estimate of all its work.
  virtual double cost_ms() const = 0;

  // Makes it take the first of these workers that have what it needs, in place of the least busy. Returns
  // those that it is going to use.
  virtual std::vector<std::string> Prefer(const std::vector<std::string>& workers) = 0;

  // Call once. CONSTRUCT and DESCRIBE give each triple once, as a row of three columns. ASK gives one row of
  // no columns for true, and none for false. After an error, the rows delivered are not the whole answer.
  virtual absl::Status Run(RowHandler& handler) = 0;

  // In place of Run: runs the query to measure it, and drops its rows. Leaves `plan_ms` to the caller.
  virtual absl::StatusOr<QueryTotals> Analyze() = 0;
};

}  // namespace diplo

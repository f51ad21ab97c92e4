// Runs a batch of queries, and gives each answer as a document.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "master/engine/answer_format.h"
#include "master/engine/engine.h"
#include "master/service/batch.h"
#include "master/service/running_queries.h"

namespace diplo {

struct BatchQuery {
  std::string query;
  std::string base;
  AnswerFormat format;
  // If set, it decides in place of `format`: for a caller that has not parsed the query, and so does not know
  // its form. Its error becomes that of the query.
  std::function<absl::StatusOr<AnswerFormat>(sparql::QueryForm)> choose_format;
};

struct BatchRequest {
  std::vector<BatchQuery> queries;
  Scheduler scheduler = Scheduler::kGreedy;
};

struct BatchOutcome {
  std::string error;  // Empty if the query has an answer.
  uint64_t rows = 0;
  double cost_ms = 0;                // As the planner estimated it.
  std::vector<std::string> workers;  // This and the next two are as in Turn.
  double start_ms = 0;
  double end_ms = 0;
};

// Takes the whole answer of the query at `place` in the batch. Calls come one at a time, as the queries end.
using AnswerTaker = absl::FunctionRef<absl::Status(size_t place, ByteSource& answer)>;

// A query that fails does not stop the others. An error of `take` fails the batch. Each answer is kept in
// `scratch_folder` until it is whole.
absl::StatusOr<std::vector<BatchOutcome>> AnswerBatch(Engine& engine, const BatchRequest& batch,
                                                      const std::string& scratch_folder,
                                                      Cancellation& cancellation, RunningQueries& running,
                                                      AnswerTaker take);

}  // namespace diplo

// A batch of queries as documents, for the server and for the command that opens a database itself.
#pragma once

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
  std::string accept;  // As the header of that name.
};

struct BatchRequest {
  std::vector<BatchQuery> queries;
  Scheduler scheduler = Scheduler::kGreedy;
};

struct BatchOutcome {
  std::string error;  // Empty if the query has an answer.
  uint64_t rows = 0;
  double cost_ms = 0;
  std::vector<std::string> workers;
  double start_ms = 0;
  double end_ms = 0;
};

// Takes the whole answer of the query at a place. Calls come one at a time, as the queries end.
using AnswerTaker =
    absl::FunctionRef<absl::Status(size_t place, std::string_view media_type, ByteSource& answer)>;

// A query that fails does not stop the others; an error of `take` does. Answers wait in `scratch_folder`.
absl::StatusOr<std::vector<BatchOutcome>> AnswerBatch(Engine& engine, const BatchRequest& batch,
                                                      const std::string& scratch_folder,
                                                      Cancellation& cancellation, RunningQueries& running,
                                                      AnswerTaker take);

}  // namespace diplo

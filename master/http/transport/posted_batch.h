// How a batch of queries travels over HTTP. The route /batch and its client share this.
//
// The request is JSON. The response is multipart/mixed: each query that succeeds has a part, whose file name
// is the query's place in the batch, from 0. The last part is the BatchReport, which says what became of
// each.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "master/service/batch_answers.h"

namespace diplo {

// The file name of the last part.
inline constexpr std::string_view kBatchReportName = "report";

struct PostedBatch {
  struct Query {
    std::string query;
    std::string base;
    std::string accept;  // As the header of that name.
  };

  std::vector<Query> queries;
  Scheduler scheduler = Scheduler::kGreedy;
};

// Asks for the `format` of each query.
std::string WritePostedBatch(const BatchRequest& batch);
// `base` is for the queries that name none.
absl::StatusOr<PostedBatch> ReadPostedBatch(std::string_view text, const std::string& base);

}  // namespace diplo

// The routes that AnswerQuestion serves.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

inline constexpr std::string_view kPathsPathStart = "/paths/";

// For /search, /xpath, /cost and /advice, which each master answers itself.
absl::Status ServeQuestion(Exchange& exchange);
absl::Status ServePaths(Exchange& exchange);
absl::Status ServeDocuments(Exchange& exchange);
absl::Status ServeJobs(Exchange& exchange);

}  // namespace diplo

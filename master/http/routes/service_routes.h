// The routes that parse a ServiceRequest, pass it to CallService, and send its answer.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

inline constexpr std::string_view kJobsPathStart = "/jobs/";

absl::Status ServeSearch(Exchange& exchange);
absl::Status ServeXPath(Exchange& exchange);
absl::Status ServeCost(Exchange& exchange);
absl::Status ServeAdvice(Exchange& exchange);
absl::Status ServePaths(Exchange& exchange);
absl::Status ServeDocuments(Exchange& exchange);
absl::Status ServeJobs(Exchange& exchange);

}  // namespace diplo

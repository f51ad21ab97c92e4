// The answers of /jobs. Only the leader gives them.
#pragma once

#include "master/http/routes/services.h"

namespace diplo {

inline constexpr std::string_view kJobsPathStart = "/jobs/";

absl::StatusOr<std::string> JobsReport(JobQueue& jobs, const Question& question);
// Of the route by which other masters work on jobs.
absl::StatusOr<std::string> WorkReport(JobQueue& jobs, const Question& question);

}  // namespace diplo

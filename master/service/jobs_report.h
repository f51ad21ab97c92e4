// Answers a user's requests about jobs, for CallService.
#pragma once

#include "master/service/services.h"

namespace diplo {

absl::StatusOr<std::string> Report(Services& services, const SubmitJobRequest& request, const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const ListJobsRequest& request, const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const ShowJobRequest& request, const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const CancelJobRequest& request, const Caller& caller);

}  // namespace diplo

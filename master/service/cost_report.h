// Answers the requests about costs and for advice, for CallService.
#pragma once

#include "master/service/services.h"

namespace diplo {

absl::StatusOr<std::string> Report(Services& services, const CostRequest& request, const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const AdviceRequest& request, const Caller& caller);

}  // namespace diplo

// The answers of /cost and /advice.
#pragma once

#include "master/http/routes/services.h"

namespace diplo {

absl::StatusOr<std::string> CostReport(Services& services, const Question& question);
absl::StatusOr<std::string> AdviceReport(Services& services, const Question& question);

}  // namespace diplo

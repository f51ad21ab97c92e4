// Refuses a query that is too large to plan and run safely.
#pragma once

#include "absl/status/status.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// Rows pass through nested calls, one for each step, and each step has a pointer for each variable.
absl::Status CheckSize(const sparql::Query& query);

}  // namespace diplo::plan

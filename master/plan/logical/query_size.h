// Refuses a query that is too large to plan and run safely.
#pragma once

#include "absl/status/status.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// A large query would overflow the stack or the memory: rows pass through one nested call for each step, and
// each step has a pointer for each variable.
absl::Status CheckSize(const sparql::Query& query);

}  // namespace diplo::plan

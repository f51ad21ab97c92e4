// The types, predicates and templates of the data, for the console's overview.
#pragma once

#include <string>

#include "master/engine/database.h"

namespace diplo {

// In JSON. Each of the three lists has its `limit` commonest entries.
absl::StatusOr<std::string> SchemaReport(Database& database, uint64_t limit,
                                         const Cancellation& cancellation);

}  // namespace diplo

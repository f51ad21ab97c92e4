// diplo query, with several files.
#pragma once

#include "tools/support/command_line.h"

namespace diplo {

// Runs the queries in the files that --file and the operands name. All are parsed before any runs.
absl::Status QueryBatch(const Arguments& arguments);

}  // namespace diplo

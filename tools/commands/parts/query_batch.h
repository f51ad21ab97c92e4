// diplo query, with several files.
#pragma once

#include "tools/support/command_line.h"

namespace diplo {

// The files are that of --file and the operands. All are parsed before any runs.
absl::Status QueryBatch(const Arguments& arguments);

}  // namespace diplo

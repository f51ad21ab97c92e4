// A database that the command opens in its own process.
#pragma once

#include "tools/client/target.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<Target>> OpenEmbedded(DatabaseOptions options);

}  // namespace diplo

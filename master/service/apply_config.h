// What `diplo layout --apply` does.
#pragma once

#include "master/engine/database.h"

namespace diplo {

// Takes on the layout and the indexes of `config`. One with indexes and no layout leaves the data as it is.
absl::Status ApplyConfig(Database& database, const Config& config, const Cancellation& cancellation);

}  // namespace diplo

// What `diplo layout --apply` does.
#pragma once

#include "master/engine/engine.h"

namespace diplo {

// Takes on the layout and the indexes of `config`. One with indexes and no layout leaves the data as it is.
absl::Status ApplyConfig(Engine& engine, const Config& config, const Cancellation& cancellation);

}  // namespace diplo

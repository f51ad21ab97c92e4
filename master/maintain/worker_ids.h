// Keeps track of which worker is which, by the ids in their folders.
#pragma once

#include "master/maintain/replica_context.h"

namespace diplo {

// Stores the id of each worker that is new, and the address of each that now answers where another did. Cheap
// if there is neither. No replica may be moved meanwhile.
absl::Status IdentifyWorkers(const ReplicaContext& context);

}  // namespace diplo

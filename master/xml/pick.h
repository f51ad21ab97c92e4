// Asks the indexes for the documents that can match a pattern.
#pragma once

#include <optional>

#include "common/base/cancellation.h"
#include "common/storage/kv_store.h"
#include "master/xml/pattern.h"

namespace diplo::xml {

// Their numbers, in order. Absent for all. With `structure` it uses LUI, which must be there, after LU.
absl::StatusOr<std::optional<std::vector<uint64_t>>> PickDocuments(const Pattern& pattern, bool structure,
                                                                   const KvReader& values,
                                                                   const Cancellation& cancellation);

// Cancelled or DeadlineExceeded, once it is so.
absl::Status CheckAlive(const Cancellation& cancellation);

}  // namespace diplo::xml

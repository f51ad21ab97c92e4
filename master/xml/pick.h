// Asks the indexes for the documents that can match a pattern.
#pragma once

#include <optional>

#include "common/base/cancellation.h"
#include "common/storage/kv_store.h"
#include "master/xml/pattern.h"

namespace diplo::xml {

// Returns their numbers in order, or nothing if the indexes rule no document out. It asks LU; with
// `structure` it then narrows the choice by LUI, which must have been built.
absl::StatusOr<std::optional<std::vector<uint64_t>>> PickDocuments(const Pattern& pattern, bool structure,
                                                                   const KvReader& values,
                                                                   const Cancellation& cancellation);

// Cancelled or DeadlineExceeded once the work is to stop.
absl::Status CheckAlive(const Cancellation& cancellation);

}  // namespace diplo::xml

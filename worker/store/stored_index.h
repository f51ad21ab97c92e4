// The columns of one predicate, as the store has them.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "worker/store/block_source.h"
#include "worker/store/predicate_index.h"

namespace diplo {

// Reads the predicate's directory. `source` must outlive the index.
absl::StatusOr<std::unique_ptr<PredicateIndex>> LoadStoredIndex(const BlockSource& source, Key predicate);

}  // namespace diplo

// The second phase of a load: merges the terms of all runs, and fixes their classes and keys.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "master/key_index/key_index_builder.h"
#include "master/write/run.h"

namespace diplo {

// Gives the index all terms, and fills in the `keys` of each run. Returns the language tags that it saw.
absl::StatusOr<std::vector<std::string>> MergeTerms(std::span<Run> runs, SpillFile& scratch,
                                                    KeyIndexBuilder& index,
                                                    const std::function<absl::Status(double)>& progress);

}  // namespace diplo

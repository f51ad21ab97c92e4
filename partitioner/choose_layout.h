// From the config to the design of a generation.
#pragma once

#include <cstddef>

#include "absl/status/statusor.h"
#include "partitioner/layout_config.h"

namespace diplo {

// `current` is null for a database that holds nothing yet. An adaptive layout keeps what it has learnt.
absl::StatusOr<LayoutDesign> ChooseLayout(const LayoutConfig& config, size_t workers,
                                          const LayoutDesign* current);

// Whether `next` asks for something that `current` lacks. False if the two are the same, or differ only in
// extensions that an adaptive layout has dropped.
bool AsksForMore(const LayoutDesign& next, const LayoutDesign& current);

// Whether data must be numbered anew to go from `current` to `next`. Otherwise copies and blocks only move.
bool NeedsRebuild(const LayoutDesign& next, const LayoutDesign& current);

// FailedPrecondition if the design does not allow so many copied triples.
absl::Status CheckBudget(const LayoutDesign& design, uint64_t copied, uint64_t stored);

}  // namespace diplo

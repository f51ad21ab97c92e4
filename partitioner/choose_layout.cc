#include "partitioner/choose_layout.h"

#include <fmt/core.h>

#include <bit>

#include <algorithm>
#include "partitioner/reach.h"

namespace diplo {

absl::StatusOr<LayoutDesign> ChooseLayout(const LayoutConfig& config, size_t workers,
                                          const LayoutDesign* current) {
  LayoutDesign design = current != nullptr ? *current : LayoutDesign{.shard_per_worker = true};
  design.shard_per_worker = design.shard_per_worker && !config.shards;
  design.shards =
      config.shards.value_or(design.shard_per_worker ? static_cast<uint32_t>(workers) : design.shards);
  design.replicas = config.replicas;
  design.value_lists = config.value_lists.value_or(design.value_lists);
  if (design.replicas > workers) {
    return absl::InvalidArgumentError(fmt::format(
        "replicas = {} needs as many workers, but the database has {}", *design.replicas, workers));
  }
  if (design.shards < 1 || design.shards > kMaxShards) {
    return absl::InvalidArgumentError(fmt::format("shards must be from 1 to {}", kMaxShards));
  }
  if (config.block_size) {
    if (*config.block_size < 1 || *config.block_size > kMaxBlockSize) {
      return absl::InvalidArgumentError(fmt::format("block_size must be from 1 to {}", kMaxBlockSize));
    }
    design.block_shift = std::bit_width(*config.block_size) - 1;
  }
  design.allocation = config.allocation.value_or(design.allocation);
  if (config.molecules && config.molecules->strategy == Strategy::kAdaptive &&
      design.molecules.strategy == Strategy::kAdaptive) {
    design.molecules.adaptive = config.molecules->adaptive;
  } else if (config.molecules) {
    design.molecules = *config.molecules;
  }
  const size_t positions = Reach::CountPositions(design.molecules);
  if (positions > Reach::kMaxPositions) {
    return absl::InvalidArgumentError(fmt::format(
        "the layout has {} roots and steps of paths; the most is {}", positions, Reach::kMaxPositions));
  }
  if (design.shards > kMaxArrangedShards && (positions > 0 || design.allocation != Allocation::kRoundRobin)) {
    return absl::InvalidArgumentError(fmt::format(
        "with more than {} shards, the layout must be scope 1 and round-robin", kMaxArrangedShards));
  }
  return design;
}

bool AsksForMore(const LayoutDesign& next, const LayoutDesign& current) {
  if (next.molecules.strategy != Strategy::kAdaptive)
    return next.molecules != current.molecules || next.allocation != current.allocation ||
           next.shards != current.shards || next.block_shift != current.block_shift;
  const std::vector<Extension>& held = current.molecules.extensions;
  return std::any_of(
      next.molecules.extensions.begin(), next.molecules.extensions.end(), [&](const Extension& wanted) {
        return std::none_of(held.begin(), held.end(),
                            [&](const Extension& extension) { return extension.Serves(wanted); });
      });
}

bool NeedsRebuild(const LayoutDesign& next, const LayoutDesign& current) {
  if (next.block_shift != current.block_shift) return true;
  // With one shard, the allocation decides nothing.
  const auto in_effect = [](const LayoutDesign& design) {
    return design.shards > 1 ? design.allocation : Allocation::kRoundRobin;
  };
  return in_effect(next) != in_effect(current) ||
         (next.shards != current.shards && in_effect(next) != Allocation::kRoundRobin);
}

absl::Status CheckBudget(const LayoutDesign& design, uint64_t copied, uint64_t stored) {
  const double budget = design.molecules.budget();
  if (static_cast<double>(copied) <= budget * static_cast<double>(stored)) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format(
      "the layout would copy {} triples, {:.2f} for each of the {} stored, but max_copy_ratio is {}", copied,
      static_cast<double>(copied) / static_cast<double>(stored), stored, budget));
}

}  // namespace diplo

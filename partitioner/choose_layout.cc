#include "partitioner/choose_layout.h"

#include <fmt/core.h>

#include <bit>

namespace diplo {

absl::StatusOr<Layout> ChooseLayout(const LayoutConfig& config, size_t workers,
                                    std::optional<Layout> current) {
  Layout layout = current.value_or(Layout{.shards = static_cast<uint32_t>(workers)});
  layout.shards = config.shards.value_or(layout.shards);
  if (layout.shards < 1 || layout.shards > kMaxShards) {
    return absl::InvalidArgumentError(fmt::format("shards must be from 1 to {}", kMaxShards));
  }
  if (config.block_size) {
    if (*config.block_size < 1 || *config.block_size > kMaxBlockSize) {
      return absl::InvalidArgumentError(fmt::format("block_size must be from 1 to {}", kMaxBlockSize));
    }
    layout.block_shift = std::bit_width(*config.block_size) - 1;
  }
  return layout;
}

}  // namespace diplo

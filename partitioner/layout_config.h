// What the admin asks of the layout: the `[layout]` table of the config.
#pragma once

#include <cstdint>
#include <optional>

namespace diplo {

// An absent value keeps what the database has, or else takes the default.
struct LayoutConfig {
  std::optional<uint32_t> shards;      // Default: one for each worker.
  std::optional<uint32_t> block_size;  // Molecules in a block, rounded down to a power of two. Default: 1024.
};

inline constexpr uint32_t kMaxShards = 1024;
inline constexpr uint32_t kMaxBlockSize = 65536;

}  // namespace diplo

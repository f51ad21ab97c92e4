// Bit-packed integers. This layout reaches the disk.
//
// Values go in groups of 32, the last of which may be shorter. The reader must know their number.
//
//   group:  | width: 1 byte | minimum: varint | each value - minimum: `width` bits, lowest first |
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "common/storage/bytes.h"

namespace diplo {

inline constexpr size_t kPackedGroup = 32;

void PackInts(std::span<const uint64_t> values, std::string& out);

// Fills `values`. Returns false, and fails the reader, on damaged input.
bool UnpackInts(ByteReader& reader, std::span<uint64_t> values);

// Reads a number of packed values that follow, and fails the reader if its bytes cannot hold so many.
inline uint64_t ReadPackedCount(ByteReader& reader) {
  return reader.Count(reader.rest().size() * kPackedGroup);
}

}  // namespace diplo

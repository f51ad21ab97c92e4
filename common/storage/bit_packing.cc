#include "common/storage/bit_packing.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace diplo {
namespace {

static_assert(std::endian::native == std::endian::little, "words are copied to and from bytes as they are");

// Up to this width a value lies within the 8 bytes from its first byte on. Wider ones take 64 bits.
constexpr unsigned kWidestPacked = 56;
constexpr size_t kGroupBytes = kPackedGroup * sizeof(uint64_t);

void PackGroup(std::span<const uint64_t> values, std::string& out) {
  uint64_t low = values[0];
  uint64_t high = values[0];
  for (const uint64_t value : values) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  auto width = static_cast<unsigned>(std::bit_width(high - low));
  if (width > kWidestPacked) width = 64;
  out.push_back(static_cast<char>(width));
  PutVarint(out, low);
  if (width == 0) return;

  char buffer[kGroupBytes + sizeof(uint64_t)];
  char* next = buffer;
  uint64_t word = 0;
  unsigned filled = 0;
  for (const uint64_t value : values) {
    word |= (value - low) << filled;
    filled += width;
    std::memcpy(next, &word, sizeof word);
    next += filled / 8;
    word = filled == 64 ? 0 : word >> (filled & ~7U);
    filled %= 8;
  }
  out.append(buffer, (values.size() * width + 7) / 8);
}

bool UnpackGroup(ByteReader& reader, std::span<uint64_t> values) {
  const uint64_t width = reader.Count(64);
  const uint64_t low = reader.Varint();
  const std::string_view bytes = reader.Bytes((values.size() * width + 7) / 8);
  if (!reader.ok() || (width > kWidestPacked && width != 64)) return reader.Fail();
  if (width == 0) {
    std::fill(values.begin(), values.end(), low);
    return true;
  }

  const char* data = bytes.data();
  char padded[kGroupBytes + sizeof(uint64_t)];
  if (reader.rest().size() < sizeof(uint64_t)) {
    std::memcpy(padded, data, bytes.size());
    std::memset(padded + bytes.size(), 0, sizeof(uint64_t));
    data = padded;
  }
  const uint64_t mask = ~uint64_t{0} >> (64 - width);
  size_t bit = 0;
  for (uint64_t& value : values) {
    uint64_t word = 0;
    std::memcpy(&word, data + bit / 8, sizeof word);
    value = low + (word >> (bit % 8) & mask);
    bit += width;
  }
  return true;
}

}  // namespace

void PackInts(std::span<const uint64_t> values, std::string& out) {
  for (size_t at = 0; at < values.size(); at += kPackedGroup) {
    PackGroup(values.subspan(at, std::min(kPackedGroup, values.size() - at)), out);
  }
}

bool UnpackInts(ByteReader& reader, std::span<uint64_t> values) {
  for (size_t at = 0; at < values.size(); at += kPackedGroup) {
    if (!UnpackGroup(reader, values.subspan(at, std::min(kPackedGroup, values.size() - at)))) return false;
  }
  return reader.ok();
}

}  // namespace diplo

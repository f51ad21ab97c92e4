#include "common/model/key_codec.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

using Lasts = absl::InlinedVector<uint64_t, 16>;

uint64_t FamilyOf(Key key) { return key.bits >> Key::kInstanceBits; }
uint64_t Zigzag(uint64_t distance) { return distance << 1 ^ (0 - (distance >> 63)); }
uint64_t Unzigzag(uint64_t code) { return code >> 1 ^ (0 - (code & 1)); }

// Numbers the families as they first appear, and lists the first key of each. Empty if there is only one.
std::vector<uint64_t> NumberFamilies(std::span<const Key> keys, Lasts& firsts) {
  firsts.push_back(keys[0].bits);
  uint64_t family = FamilyOf(keys[0]);
  if (std::all_of(keys.begin(), keys.end(), [&](Key key) { return FamilyOf(key) == family; })) return {};

  absl::flat_hash_map<uint64_t, uint64_t> numbers{{family, 0}};
  std::vector<uint64_t> families(keys.size());
  uint64_t number = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (FamilyOf(keys[i]) != family) {
      family = FamilyOf(keys[i]);
      const auto [entry, added] = numbers.try_emplace(family, firsts.size());
      if (added) firsts.push_back(keys[i].bits);
      number = entry->second;
    }
    families[i] = number;
  }
  return families;
}

}  // namespace

void PackKeys(std::span<const Key> keys, std::string& out) {
  if (keys.empty()) return;
  Lasts lasts;
  const std::vector<uint64_t> families = NumberFamilies(keys, lasts);
  PutVarint(out, lasts.size());
  for (const uint64_t first : lasts) PutVarint(out, first);
  PackInts(families, out);

  uint64_t* const last = lasts.data();
  uint64_t codes[kPackedGroup];
  for (size_t at = 0; at < keys.size(); at += kPackedGroup) {
    const size_t size = std::min(kPackedGroup, keys.size() - at);
    for (size_t i = 0; i < size; ++i) {
      const uint64_t bits = keys[at + i].bits;
      codes[i] = Zigzag(bits - std::exchange(last[families.empty() ? 0 : families[at + i]], bits));
    }
    PackInts({codes, size}, out);
  }
}

bool UnpackKeys(ByteReader& reader, std::span<Key> keys) {
  if (keys.empty()) return reader.ok();
  Lasts lasts(reader.Count(keys.size()));
  if (lasts.empty()) return reader.Fail();
  for (uint64_t& first : lasts) first = reader.Varint();
  std::vector<uint64_t> families(lasts.size() > 1 ? keys.size() : 0);
  if (!UnpackInts(reader, families)) return false;
  if (std::any_of(families.begin(), families.end(), [&](uint64_t n) { return n >= lasts.size(); })) {
    return reader.Fail();
  }

  uint64_t* const last = lasts.data();
  uint64_t only = last[0];
  uint64_t codes[kPackedGroup];
  for (size_t at = 0; at < keys.size(); at += kPackedGroup) {
    const size_t size = std::min(kPackedGroup, keys.size() - at);
    if (!UnpackInts(reader, {codes, size})) return false;
    if (families.empty()) {
      for (size_t i = 0; i < size; ++i) keys[at + i].bits = only += Unzigzag(codes[i]);
    } else {
      for (size_t i = 0; i < size; ++i) keys[at + i].bits = last[families[at + i]] += Unzigzag(codes[i]);
    }
  }
  return true;
}

void PackKeyList(std::span<const Key> keys, std::string& out) {
  PutVarint(out, keys.size());
  PackKeys(keys, out);
}

bool UnpackKeyList(ByteReader& reader, std::vector<Key>& keys) {
  keys.resize(ReadPackedCount(reader));
  return UnpackKeys(reader, keys);
}

}  // namespace diplo

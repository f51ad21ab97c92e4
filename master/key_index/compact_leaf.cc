#include "master/key_index/compact_leaf.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

constexpr size_t kStep = 16;

// Of a known size, a copy needs no call.
void CopyStep(const char* from, char* to) { std::memmove(to, from, kStep); }

}  // namespace

std::unique_ptr<CompactLeaf> CompactLeaf::Decode(std::string_view bytes) {
  if (bytes.size() > std::numeric_limits<uint16_t>::max()) return nullptr;
  ByteReader reader(bytes);
  reader.Varint();
  auto leaf = std::make_unique<CompactLeaf>();
  const size_t size = leaf->size_ = static_cast<uint32_t>(reader.Count(kPageStrings));
  uint64_t shared[kPageStrings];
  uint64_t lengths[kPageStrings];
  if (size == 0 || !UnpackInts(reader, {shared, size}) || !UnpackInts(reader, {lengths, size}))
    return nullptr;
  const std::string_view suffixes = reader.rest();
  uint64_t previous = 0;
  leaf->starts_[0] = 0;
  for (size_t i = 0; i < size; ++i) {
    if (shared[i] > previous || lengths[i] > suffixes.size() - leaf->starts_[i]) return nullptr;
    previous = shared[i] + lengths[i];  // At most the sum of the lengths so far.
    if (previous == 0) return nullptr;
    leaf->shared_[i] = static_cast<uint16_t>(shared[i]);
    uint16_t& least = leaf->least_shared_[i / kGroup];
    least = i % kGroup == 0 ? leaf->shared_[i] : std::min(least, leaf->shared_[i]);
    leaf->starts_[i + 1] = static_cast<uint16_t>(leaf->starts_[i] + lengths[i]);
  }
  leaf->suffixes_.reserve(suffixes.size() + kStep);
  leaf->suffixes_.append(suffixes).append(kStep, '\0');
  return leaf;
}

// There is a spare step after it.
char* SpelledTerms::Allocate(size_t size) {
  if (room_ < size + kStep) {
    room_ = std::max(size + kStep, size_t{256} << std::min<size_t>(2 * blocks_.size(), 7));
    next_ = blocks_.emplace_back(std::make_unique_for_overwrite<char[]>(room_)).get();
  }
  room_ -= size;
  return std::exchange(next_, next_ + size);
}

std::string_view SpelledTerms::Spell(const CompactLeaf& leaf, size_t place) {
  const bool same_leaf = &leaf == last_leaf_;
  if (same_leaf && place == last_place_) return last_;
  const size_t own = leaf.starts_[place + 1] - leaf.starts_[place];
  const size_t size = leaf.shared_[place] + own;
  char* const text = Allocate(size);
  const char* const suffixes = leaf.suffixes_.data();
  if (same_leaf && place == last_place_ + 1 && own <= kStep) {
    for (size_t at = 0; at < leaf.shared_[place]; at += kStep) CopyStep(last_.data() + at, text + at);
    CopyStep(suffixes + leaf.starts_[place], text + leaf.shared_[place]);
  } else {
    // From the end: each earlier string that shares less gives the bytes in between.
    const size_t first = same_leaf && place > last_place_ ? last_place_ + 1 : 0;
    size_t missing = size;
    for (size_t i = place + 1; i-- > first;) {
      if (leaf.least_shared_[i / CompactLeaf::kGroup] >= missing) {
        i -= i % CompactLeaf::kGroup;
        continue;
      }
      if (leaf.shared_[i] >= missing) continue;
      std::memcpy(text + leaf.shared_[i], suffixes + leaf.starts_[i], missing - leaf.shared_[i]);
      missing = leaf.shared_[i];
    }
    if (missing > 0) std::memcpy(text, last_.data(), missing);
  }
  last_leaf_ = &leaf;
  last_place_ = place;
  return last_ = {text, size};
}

}  // namespace diplo

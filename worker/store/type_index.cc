#include "worker/store/type_index.h"

#include <algorithm>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/status_macros.h"
#include "worker/store/tables.h"

namespace diplo {
namespace {

bool Decode(std::string_view bytes, KeyRanges& ranges) {
  ByteReader reader(bytes);
  UnpackKeyList(reader, ranges.firsts);
  ranges.lengths.resize(ranges.firsts.size());
  if (!UnpackInts(reader, ranges.lengths)) return false;
  uint64_t end = 0;
  for (size_t i = 0; i < ranges.firsts.size(); ++i) {
    const Key first = ranges.firsts[i];
    if (first.bits < end || ranges.lengths[i] > Key::kInstanceMask - first.instance()) return false;
    end = first.bits + ranges.lengths[i];
  }
  return true;
}

}  // namespace

void KeyRanges::Add(Key key) {
  const uint64_t end = firsts.empty() ? 0 : firsts.back().bits + lengths.back();
  if (key.bits == end) {
    ++lengths.back();
  } else if (key.bits > end) {
    firsts.push_back(key);
    lengths.push_back(1);
  }
}

std::string KeyRanges::Encode() const {
  std::string bytes;
  PackKeyList(firsts, bytes);
  PackInts(lengths, bytes);
  return bytes;
}

TypeSet::TypeSet(const KeyRanges& ranges) {
  const std::vector<Key>& firsts = ranges.firsts;
  if (firsts.empty()) return;
  const auto [low, high] = std::minmax_element(firsts.begin(), firsts.end(),
                                               [](Key a, Key b) { return a.class_id() < b.class_id(); });
  first_class_ = low->class_id();
  classes_.resize(high->class_id() - first_class_ + 1);

  for (size_t begin = 0, end = 0; begin < firsts.size(); begin = end) {
    while (end < firsts.size() && (firsts[end].bits ^ firsts[begin].bits) <= Key::kInstanceMask) ++end;
    Members& members = classes_[firsts[begin].class_id() - first_class_];
    members.first = firsts[begin];
    members.span = firsts[end - 1].bits + ranges.lengths[end - 1] - members.first.bits;
    members.bits.assign(end - begin == 1 ? 0 : (members.span + 63) / 64, 0);
    for (size_t range = begin; range < end && !members.bits.empty(); ++range) {
      const uint64_t start = firsts[range].bits - members.first.bits;
      for (uint64_t offset = start; offset < start + ranges.lengths[range]; ++offset) {
        members.bits[offset / 64] |= uint64_t{1} << (offset % 64);
      }
    }
  }
}

size_t TypeSet::bytes() const {
  size_t total = classes_.size() * sizeof(Members);
  for (const Members& members : classes_) total += members.bits.size() * sizeof(uint64_t);
  return total;
}

absl::StatusOr<const TypeSet*> TypeIndex::Find(Key type) const {
  const PageSlot* slot = nullptr;
  {
    std::lock_guard lock(mutex_);
    slot = &slots_[type];
  }
  if (const TypeSet* cached = slot->Get<TypeSet>()) return cached;

  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   store_.Find(PageKey(generation_, kTypeTable, {type.bits})));
  KeyRanges ranges;
  if (bytes && !Decode(*bytes, ranges)) return store_.Damaged("the subjects of a type do not decode");
  auto set = std::make_unique<TypeSet>(ranges);
  const size_t size = set->bytes();
  return cache_.Install(*slot, std::move(set), size);
}

}  // namespace diplo

#include "worker/store/type_index.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "worker/store/key_span.h"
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
    if (!first.is_stored() || first.bits < end || ranges.lengths[i] > Key::kInstanceMask - first.instance())
      return false;
    end = first.bits + ranges.lengths[i];
  }
  return true;
}

KeyRanges Edited(const KeyRanges& ranges, std::span<const Edit> edits) {
  KeyRanges edited;
  auto edit = edits.begin();
  for (size_t i = 0; i < ranges.firsts.size(); ++i) {
    Key next = ranges.firsts[i];
    const Key end{next.bits + ranges.lengths[i]};
    for (; edit != edits.end() && edit->to < end; ++edit) {
      if (edit->insert) {
        edited.Add(edit->to);
      } else if (edit->to >= next) {
        edited.Add(next, edit->to.bits - next.bits);
        next = Key{edit->to.bits + 1};
      }
    }
    edited.Add(next, end.bits - next.bits);
  }
  for (; edit != edits.end(); ++edit) edited.Add(edit->to);
  return edited;
}

// Of the bitmaps of a TypeSet.
uint64_t BitmapBytes(const KeyRanges& ranges) {
  uint64_t bytes = 0;
  for (size_t i = 1; i < ranges.firsts.size(); ++i) {
    const uint64_t before = ranges.firsts[i - 1].bits;
    if ((ranges.firsts[i].bits ^ before) > Key::kInstanceMask) continue;
    const bool ends_class =
        i + 1 == ranges.firsts.size() || (ranges.firsts[i + 1].bits ^ before) > Key::kInstanceMask;
    bytes += (ranges.firsts[i].bits - before + (ends_class ? ranges.lengths[i] : 0)) / 8;
  }
  return bytes;
}

void SetBits(uint64_t begin, uint64_t end, std::vector<uint64_t>& bits) {
  while (begin < end) {
    const uint64_t count = std::min(end - begin, 64 - begin % 64);
    bits[begin / 64] |= ~uint64_t{0} >> (64 - count) << (begin % 64);
    begin += count;
  }
}

}  // namespace

void KeyRanges::Add(Key key, uint64_t length) {
  if (length == 0) return;
  const uint64_t end = firsts.empty() ? 0 : firsts.back().bits + lengths.back();
  if (key.bits == end && !firsts.empty()) {
    lengths.back() += length;
  } else if (key.bits > end) {
    firsts.push_back(key);
    lengths.push_back(length);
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
  for (const uint64_t length : ranges.lengths) size_ += length;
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
      SetBits(start, start + ranges.lengths[range], members.bits);
    }
  }
}

size_t TypeSet::bytes() const {
  size_t total = classes_.size() * sizeof(Members);
  for (const Members& members : classes_) total += members.bits.size() * sizeof(uint64_t);
  return total;
}

absl::StatusOr<size_t> ReadSubjects(const BlockSource& source, Key type, KeyRanges& ranges) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, source.Read({kTypeTable, type.bits}));
  if (bytes && !Decode(*bytes, ranges)) return source.store.Damaged("the subjects of a type do not decode");
  return bytes ? bytes->size() : 0;
}

void TypeIndex::TakeCachedPages(const TypeIndex& other) const {
  slots_.Take(other.slots_, source_.cache, [&](Key type) {
    return source_.manifest.Agrees(other.source_.manifest, {kTypeTable, type.bits});
  });
}

absl::StatusOr<const TypeSet*> TypeIndex::Find(Key type) const { return FindEdited(type, {}, slots_[type]); }

absl::StatusOr<const TypeSet*> TypeIndex::FindEdited(Key type, std::span<const Edit> edits,
                                                     const PageSlot& slot) const {
  if (const auto* cached = slot.Get<TypeSet>()) return cached;

  KeyRanges ranges;
  RETURN_IF_ERROR(ReadSubjects(source_, type, ranges).status());
  if (!edits.empty()) ranges = Edited(ranges, edits);
  if (!IsPlausibleTable(BitmapBytes(ranges), source_.cache))
    return source_.store.Damaged("the subjects of a type lie too far apart");
  auto set = std::make_unique<TypeSet>(ranges);
  const size_t size = set->bytes();
  return source_.cache.Install(slot, std::move(set), size);
}

}  // namespace diplo

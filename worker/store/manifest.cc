#include "worker/store/manifest.h"

#include <algorithm>
#include <type_traits>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

// Calls `visit` for each field in the order on disk, with a function from an entry to that field.
template <typename Visit>
void ForEachEntryField(Visit visit) {
  visit([](auto& entry) -> auto& { return entry.name.table; });
  visit([](auto& entry) -> auto& { return entry.name.major; });
  visit([](auto& entry) -> auto& { return entry.name.minor; });
  visit([](auto& entry) -> auto& { return entry.name.chunk; });
  visit([](auto& entry) -> auto& { return entry.version; });
  visit([](auto& entry) -> auto& { return entry.serial; });
  visit([](auto& entry) -> auto& { return entry.bytes; });
  visit([](auto& entry) -> auto& { return entry.plain_bytes; });
}

}  // namespace

const Manifest::Entry* Manifest::Find(const PageName& name) const {
  const auto found = std::partition_point(entries_.begin(), entries_.end(),
                                          [&](const Entry& entry) { return entry.name < name; });
  return found != entries_.end() && found->name == name ? &*found : nullptr;
}

bool Manifest::Agrees(const Manifest& other, const PageName& name) const {
  const Entry* const ours = Find(name);
  const Entry* const theirs = other.Find(name);
  return ours != nullptr && theirs != nullptr ? ours->IsAt(*theirs) : ours == theirs;
}

Manifest Manifest::With(std::vector<Entry> changes) const {
  std::sort(changes.begin(), changes.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.name, a.version) < std::tie(b.name, b.version);
  });
  Manifest next(uses_plain_);
  next.entries_.reserve(entries_.size() + changes.size());
  auto old = entries_.begin();
  for (auto change = changes.begin(); change != changes.end();) {
    while (old != entries_.end() && old->name < change->name) next.entries_.push_back(*old++);
    const bool listed = old != entries_.end() && old->name == change->name;
    const uint32_t plain_bytes = listed ? old++->plain_bytes : change->plain_bytes;
    Entry entry = *change;
    while (change != changes.end() && change->name == entry.name) entry = *change++;
    entry.plain_bytes = plain_bytes;
    if (entry.version != 0 || plain_bytes != 0) next.entries_.push_back(entry);
  }
  next.entries_.insert(next.entries_.end(), old, entries_.end());
  return next;
}

void Manifest::Encode(std::string& out) const {
  PutVarint(out, uses_plain_ ? 1 : 0);
  PutVarint(out, entries_.size());
  std::vector<Key> numbers(entries_.size());
  ForEachEntryField([&](auto field) {
    for (size_t i = 0; i < numbers.size(); ++i) numbers[i].bits = static_cast<uint64_t>(field(entries_[i]));
    PackKeys(numbers, out);
  });
}

bool Manifest::Decode(ByteReader& reader) {
  uses_plain_ = reader.Count(1) == 1;
  entries_.resize(ReadPackedCount(reader));
  std::vector<Key> numbers(entries_.size());
  ForEachEntryField([&](auto field) {
    if (!UnpackKeys(reader, numbers)) return;
    using Number = std::remove_reference_t<decltype(field(entries_[0]))>;
    for (size_t i = 0; i < numbers.size(); ++i) field(entries_[i]) = static_cast<Number>(numbers[i].bits);
  });
  const auto descends = [](const Entry& a, const Entry& b) { return a.name >= b.name; };
  return reader.ok() && std::adjacent_find(entries_.begin(), entries_.end(), descends) == entries_.end();
}

}  // namespace diplo

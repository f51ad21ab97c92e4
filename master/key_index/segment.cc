#include "master/key_index/segment.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/read_guard.h"
#include "master/key_index/class_table.h"

namespace diplo {

using key_index::kPositionPage;

namespace {

constexpr uint64_t kMaxClasses = uint64_t{1} << (Key::kPayloadBits - Key::kInstanceBits - 1);
constexpr uint64_t kFewLeaves = 4096;

bool StartsWithKind(std::string_view term) {
  return term[0] >= static_cast<char>(TermKind::kBlank) && term[0] <= static_cast<char>(TermKind::kTyped);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Segment>> Segment::Open(const KvStore& store, PageCache& cache,
                                                             SegmentId id) {
  auto segment = std::make_shared<Segment>(store, cache, id);
  if (id != 0) RETURN_IF_ERROR(segment->ReadHeader());
  return segment;
}

absl::Status Segment::ReadHeader() {
  ASSIGN_OR_RETURN(const std::string header, store_.Get(PageKey(id_, key_index::kHeaderTable)));
  ByteReader reader(header);
  std::vector<uint64_t> levels(reader.Count(64));
  for (uint64_t& pages : levels) pages = reader.Count(Key::kInstanceMask);
  const auto add = [&](Key first, uint64_t size, bool sorted) {
    if (size > 0) parts_.push_back({{KeyRange::Of(first, size), sorted}});
  };
  for (uint64_t classes = reader.Count(std::min(header.size(), kMaxClasses)); classes > 0; --classes) {
    const auto tag = static_cast<KeyTag>(reader.Count(static_cast<uint64_t>(KeyTag::kTyped)));
    add(Key::Stored(tag, kFirstStoredClass + tags_.size(), 0), reader.Count(Key::kInstanceMask), true);
    tags_.push_back(tag);
  }
  for (uint64_t count = reader.rest().empty() ? 0 : reader.Count(header.size()); count > 0; --count) {
    const Key first{reader.Varint()};
    const uint64_t size = reader.Count(Key::kInstanceMask - first.instance());
    add(first, size, reader.Count(1) == 1);
  }
  if (!reader.ok()) return store_.Damaged("the header of the key index does not decode");
  return PlaceParts(levels);
}

// Each page gets a slot, so the header must not claim more than there can be.
absl::Status Segment::PlaceParts(std::span<const uint64_t> levels) {
  leaves_ = levels.empty() ? 0 : levels[0];
  bool sound = std::is_sorted(levels.rbegin(), levels.rend());
  for (const Part& part : parts_) {
    sound = sound && part.keys.low.is_stored() && (keys_.empty() || keys_.back().high < part.keys.low);
    keys_.push_back(part.keys);
    size_ += part.keys.size();
  }
  // A key that lost its term to another segment shares a position; see segment_merge.h.
  if (!sound || size_ > 2 * leaves_ * kPageStrings)
    return store_.Damaged("the header of the key index contradicts itself");
  if (leaves_ > kFewLeaves)
    RETURN_IF_ERROR(store_.Get(PageKey(id_, key_index::kLeafKeyTable, {leaves_ - 1})).status());

  keys_ = Joined(std::move(keys_));
  for (const uint64_t pages : levels) levels_.emplace_back(pages);
  compact_leaves_ = Slots(leaves_);
  leaf_keys_ = Slots(leaves_);
  for (auto begin = parts_.begin(), end = begin; begin != parts_.end();) {
    uint64_t size = 0;
    for (; end != parts_.end() && end->keys.low.class_id() == begin->keys.low.class_id(); ++end)
      end->offset = std::exchange(size, size + end->keys.size());
    const Slots& table = positions_.emplace_back((size + kPositionPage - 1) / kPositionPage);
    for (; begin != end; ++begin) {
      begin->table_size = size;
      begin->slots = table.slots.get();
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<const TextPage*> Segment::Text(size_t level, uint64_t page) const {
  if (page >= levels_[level].size) return store_.Damaged("the key index points past its end");
  const PageSlot& slot = levels_[level].slots[page];
  if (const TextPage* cached = slot.Get<TextPage>()) return cached;
  ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(id_, key_index::kTextTable, {level, page})));
  return InstallText(slot, bytes);
}

absl::StatusOr<const TextPage*> Segment::InstallText(const PageSlot& slot, std::string_view bytes) const {
  std::unique_ptr<TextPage> decoded = TextPage::Decode(bytes);
  if (decoded == nullptr) return store_.Damaged("a page of the key index does not decode");
  const size_t size = decoded->bytes();
  return cache_.Install(slot, std::move(decoded), size);
}

// Sets one of the two. Whole strings are the faster to read, so they are made while the cache has plenty of
// room.
absl::Status Segment::LoadLeaf(uint64_t leaf, const CompactLeaf*& compact, const TextPage*& whole) const {
  if (leaf >= leaves_) return store_.Damaged("the key index points past its end");
  whole = levels_[0].slots[leaf].Get<TextPage>();
  if (whole != nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(id_, key_index::kTextTable, {0, leaf})));
  std::unique_ptr<CompactLeaf> made =
      cache_.bytes() >= cache_.capacity() / 3 ? CompactLeaf::Decode(bytes) : nullptr;
  if (made == nullptr) {
    ASSIGN_OR_RETURN(whole, InstallText(levels_[0].slots[leaf], bytes));
  } else {
    const size_t size = made->bytes();
    compact = cache_.Install(compact_leaves_.slots[leaf], std::move(made), size);
  }
  return absl::OkStatus();
}

std::string_view Segment::SpellAt(uint64_t position, std::unique_ptr<SpelledTerms>& spelled,
                                  absl::Status& error) const {
  const uint64_t leaf = position >> kPageShift;
  const size_t place = position % kPageStrings;
  const CompactLeaf* compact = leaf < leaves_ ? compact_leaves_.slots[leaf].Get<CompactLeaf>() : nullptr;
  const TextPage* whole = nullptr;
  if (compact == nullptr) error.Update(LoadLeaf(leaf, compact, whole));
  if (whole != nullptr && place < whole->size()) return whole->At(place);
  if (compact != nullptr && place < compact->size()) {
    if (spelled == nullptr) spelled = std::make_unique<SpelledTerms>();
    return spelled->Spell(*compact, place);
  }
  error.Update(store_.Damaged("the key index points past a leaf"));
  return {};
}

const Segment::KeyPage* Segment::Install(const PageSlot& slot, std::vector<Key> keys) const {
  auto page = std::make_unique<KeyPage>();
  page->keys = std::move(keys);
  const size_t bytes = page->keys.size() * sizeof(Key);
  return cache_.Install(slot, std::move(page), bytes);
}

const Segment::KeyPage* Segment::LoadPositions(const Part& part, uint64_t page, absl::Status& error) const {
  const absl::StatusOr<std::string> bytes =
      store_.Get(PageKey(id_, key_index::kPositionTable, {part.keys.low.class_id(), page}));
  error.Update(bytes.status());
  if (!bytes.ok()) return nullptr;
  ByteReader reader(*bytes);
  std::vector<Key> positions;
  const auto is_position = [&](Key position) { return position.bits >> kPageShift < leaves_; };
  if (UnpackKeyList(reader, positions) && std::all_of(positions.begin(), positions.end(), is_position) &&
      positions.size() == std::min<uint64_t>(kPositionPage, part.table_size - page * kPositionPage)) {
    return Install(part.slots[page], std::move(positions));
  }
  error.Update(store_.Damaged("a table of the key index does not decode"));
  return nullptr;
}

absl::StatusOr<Segment::Probe> Segment::Find(std::string_view term, std::string* next) const {
  if (next != nullptr) *next = "\xFF";  // Above every term, since those start with their kind.
  if (levels_.empty()) return Probe();
  const ReadGuard guard;
  uint64_t number = 0;
  for (size_t level = levels_.size() - 1;; --level) {
    ASSIGN_OR_RETURN(const TextPage* page, Text(level, number));
    const size_t count = page->CountUpTo(term);
    const bool found = level == 0 && count > 0 && page->At(count - 1) == term;
    if (next != nullptr && !found && count < page->size()) *next = page->At(count);
    if (level > 0) {
      // Only the first string of the root can be above the term.
      if (count == 0) return Probe();
      number = page->first_child() + count - 1;
      continue;
    }
    Probe probe{.position = (number << kPageShift) + count - (found ? 1 : 0)};
    if (found) RETURN_IF_ERROR(KeysAt({&probe.position, 1}, &probe.key));
    return probe;
  }
}

absl::Status Segment::KeysAt(std::span<const uint64_t> positions, Key* keys) const {
  const ReadGuard guard;
  for (const uint64_t position : positions) {
    const uint64_t leaf = position >> kPageShift;
    if (leaf >= leaves_) return store_.Damaged("an index points past the last term");
    const KeyPage* page = leaf_keys_.slots[leaf].Get<KeyPage>();
    if (page == nullptr) {
      ASSIGN_OR_RETURN(std::vector<Key> read, ReadLeafKeys(leaf));
      page = Install(leaf_keys_.slots[leaf], std::move(read));
    }
    if (position % kPageStrings >= page->keys.size()) return store_.Damaged("an index points past a leaf");
    *keys++ = page->keys[position % kPageStrings];
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Key>> Segment::ReadLeafKeys(uint64_t leaf) const {
  ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(id_, key_index::kLeafKeyTable, {leaf})));
  ByteReader reader(bytes);
  std::vector<Key> keys;
  const KeyRange* range = nullptr;
  const auto is_own = [&](Key key) {
    if (range == nullptr || !range->Holds(key)) range = FirstReaching(keys_, key);
    return range != nullptr && range->Holds(key);
  };
  if (UnpackKeyList(reader, keys) && std::all_of(keys.begin(), keys.end(), is_own)) return keys;
  return store_.Damaged("a table of the key index does not decode");
}

absl::StatusOr<std::unique_ptr<TextPage>> Segment::ReadLeaf(uint64_t leaf) const {
  ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(id_, key_index::kTextTable, {0, leaf})));
  std::unique_ptr<TextPage> page = TextPage::Decode(bytes);
  if (page == nullptr) return store_.Damaged("a page of the key index does not decode");
  for (size_t place = 0; place < page->size(); ++place) {
    if (!StartsWithKind(page->At(place))) return store_.Damaged("a term of the key index is of no kind");
  }
  return page;
}

}  // namespace diplo

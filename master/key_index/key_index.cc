#include "master/key_index/key_index.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/read_guard.h"
#include "master/key_index/compact_leaf.h"
#include "master/key_index/tables.h"
#include "master/key_index/text_page.h"

namespace diplo {

using key_index::kPositionPage;

namespace {

constexpr uint64_t kNoPosition = ~uint64_t{0};
constexpr size_t kDecodeStep = 256;
constexpr uint64_t kMaxClasses = uint64_t{1} << (Key::kPayloadBits - Key::kInstanceBits);
constexpr uint64_t kFewLeaves = 4096;

// Each page gets a slot when the index opens, so the header must not claim more than there can be.
absl::Status CheckSizes(std::span<const uint64_t> levels, std::span<const KeyClass> classes,
                        const KvStore& store, Generation generation) {
  const uint64_t leaves = levels.empty() ? 0 : levels[0];
  uint64_t terms = 0;
  for (const KeyClass& key_class : classes) terms += key_class.size;
  if (terms > leaves * kPageStrings || !std::is_sorted(levels.rbegin(), levels.rend()))
    return store.Damaged("the header of the key index contradicts itself");
  if (leaves <= kFewLeaves) return absl::OkStatus();
  return store.Get(PageKey(generation, key_index::kLeafKeyTable, {leaves - 1})).status();
}

bool IsKeyOf(std::span<const KeyClass> classes, Key key) {
  return key.is_stored() && key.class_id() < classes.size() && key.instance() < classes[key.class_id()].size;
}

bool StartsWithKind(std::string_view term) {
  return term[0] >= static_cast<char>(TermKind::kBlank) && term[0] <= static_cast<char>(TermKind::kTyped);
}

}  // namespace

absl::StatusOr<std::unique_ptr<KeyIndex>> KeyIndex::Open(const KvStore& store, PageCache& cache,
                                                         Generation generation) {
  auto index = std::make_unique<KeyIndex>(store, cache, generation);
  const auto make_slots = [](uint64_t size) { return Slots{std::make_unique<PageSlot[]>(size), size}; };
  index->classes_.resize(kFirstStoredClass);
  if (generation != 0) {
    ASSIGN_OR_RETURN(const std::string header, store.Get(PageKey(generation, key_index::kHeaderTable)));
    ByteReader reader(header);
    std::vector<uint64_t> levels(reader.Count(64));
    for (uint64_t& pages : levels) pages = reader.Count(Key::kInstanceMask);
    for (uint64_t classes = reader.Count(std::min(header.size(), kMaxClasses)); classes > 0; --classes) {
      const auto tag = static_cast<KeyTag>(reader.Count(static_cast<uint64_t>(KeyTag::kTyped)));
      index->classes_.push_back({tag, reader.Count(Key::kInstanceMask)});
    }
    if (!reader.ok()) return store.Damaged("the header of the key index does not decode");
    RETURN_IF_ERROR(CheckSizes(levels, index->classes_, store, generation));
    for (const uint64_t pages : levels) index->levels_.push_back(make_slots(pages));
  }
  for (ClassId recent = 0; recent < kRecentClasses; ++recent)
    index->classes_.push_back({TagOfRecentClass(recent), 0});
  if (!index->levels_.empty()) {
    index->compact_leaves_ = make_slots(index->levels_[0].size);
    index->leaf_keys_ = make_slots(index->levels_[0].size);
  }
  for (const KeyClass& key_class : index->classes_) {
    index->positions_.push_back(make_slots((key_class.size + kPositionPage - 1) / kPositionPage));
  }
  return index;
}

absl::StatusOr<const TextPage*> KeyIndex::Text(size_t level, uint64_t page) const {
  if (page >= levels_[level].size) return store_.Damaged("the key index points past its end");
  const PageSlot& slot = levels_[level].slots[page];
  if (const TextPage* cached = slot.Get<TextPage>()) return cached;
  ASSIGN_OR_RETURN(const std::string bytes,
                   store_.Get(PageKey(generation_, key_index::kTextTable, {level, page})));
  return InstallText(slot, bytes);
}

absl::StatusOr<const TextPage*> KeyIndex::InstallText(const PageSlot& slot, std::string_view bytes) const {
  std::unique_ptr<TextPage> decoded = TextPage::Decode(bytes);
  if (decoded == nullptr) return store_.Damaged("a page of the key index does not decode");
  const size_t size = decoded->bytes();
  return cache_.Install(slot, std::move(decoded), size);
}

// Sets one of the two. Whole strings are the faster to read, so they are made while the cache has plenty of
// room.
absl::Status KeyIndex::LoadLeaf(uint64_t leaf, const CompactLeaf*& compact, const TextPage*& whole) const {
  ASSIGN_OR_RETURN(const std::string bytes,
                   store_.Get(PageKey(generation_, key_index::kTextTable, {0, leaf})));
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

// With a `size` it reads positions, and without one the keys of a leaf.
absl::StatusOr<const KeyIndex::KeyPage*> KeyIndex::LoadKeys(const PageSlot& slot, const std::string& key,
                                                            std::optional<size_t> size) const {
  ASSIGN_OR_RETURN(const std::string bytes, store_.Get(key));
  ByteReader reader(bytes);
  auto page = std::make_unique<KeyPage>();
  const auto is_known = [this](Key one) { return IsKeyOf(classes_, one); };
  if (!UnpackKeyList(reader, page->keys) ||
      !(size ? page->keys.size() == *size : std::all_of(page->keys.begin(), page->keys.end(), is_known))) {
    return store_.Damaged("a table of the key index does not decode");
  }
  const size_t used = page->keys.size() * sizeof(Key);
  return cache_.Install(slot, std::move(page), used);
}

absl::StatusOr<const KeyIndex::KeyPage*> KeyIndex::LoadPositions(Key key) const {
  const uint64_t page = key.instance() / kPositionPage;
  return LoadKeys(positions_[key.class_id()].slots[page],
                  PageKey(generation_, key_index::kPositionTable, {key.class_id(), page}),
                  std::min<uint64_t>(kPositionPage, classes_[key.class_id()].size - page * kPositionPage));
}

absl::StatusOr<Key> KeyIndex::Find(const TermView& term) const {
  if (levels_.empty()) return kUnbound;
  std::string wanted;
  wanted.reserve(term.annotation.size() + term.text.size() + 2);
  AppendTermBytes(term, wanted);

  ReadGuard guard;
  uint64_t number = 0;
  for (size_t level = levels_.size() - 1;; --level) {
    ASSIGN_OR_RETURN(const TextPage* page, Text(level, number));
    const size_t count = page->CountUpTo(wanted);
    if (count == 0) return kUnbound;
    if (level > 0) {
      number = page->first_child() + count - 1;
      continue;
    }
    if (page->At(count - 1) != wanted) return kUnbound;
    const uint64_t position = number << kPageShift | (count - 1);
    Key key;
    RETURN_IF_ERROR(KeysAt({&position, 1}, &key));
    return key;
  }
}

absl::Status KeyIndex::Positions(std::span<const Key> keys, uint64_t* positions) const {
  ReadGuard guard;
  for (size_t i = 0; i < keys.size(); ++i) {
    const Key key = keys[i];
    if (!key.is_stored()) {
      positions[i] = kNoPosition;
      continue;
    }
    if (key.class_id() >= classes_.size() || key.instance() >= classes_[key.class_id()].size) [[unlikely]] {
      if (key.class_id() - first_recent_class() >= kRecentClasses) {
        return store_.Damaged("a shard holds a key that the key index does not");
      }
      positions[i] = kNoPosition;
      continue;
    }
    const KeyPage* page = positions_[key.class_id()].slots[key.instance() / kPositionPage].Get<KeyPage>();
    if (page == nullptr) [[unlikely]] {
      ASSIGN_OR_RETURN(page, LoadPositions(key));
    }
    positions[i] = page->keys[key.instance() % kPositionPage].bits;
  }
  return absl::OkStatus();
}

absl::Status KeyIndex::KeysAt(std::span<const uint64_t> positions, Key* keys) const {
  const ReadGuard guard;
  for (const uint64_t position : positions) {
    const uint64_t leaf = position >> kPageShift;
    if (leaf >= leaves()) return store_.Damaged("an index points past the last term");
    const KeyPage* page = leaf_keys_.slots[leaf].Get<KeyPage>();
    if (page == nullptr) {
      ASSIGN_OR_RETURN(page, LoadKeys(leaf_keys_.slots[leaf],
                                      PageKey(generation_, key_index::kLeafKeyTable, {leaf}), std::nullopt));
    }
    if (position % kPageStrings >= page->keys.size()) return store_.Damaged("an index points past a leaf");
    *keys++ = page->keys[position % kPageStrings];
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<TextPage>> KeyIndex::ReadLeaf(uint64_t leaf) const {
  ASSIGN_OR_RETURN(const std::string bytes,
                   store_.Get(PageKey(generation_, key_index::kTextTable, {0, leaf})));
  std::unique_ptr<TextPage> page = TextPage::Decode(bytes);
  if (page == nullptr) return store_.Damaged("a page of the key index does not decode");
  for (size_t place = 0; place < page->size(); ++place) {
    if (!StartsWithKind(page->At(place))) return store_.Damaged("a term of the key index is of no kind");
  }
  return page;
}

// In passes, each of which makes one independent memory access for each key.
absl::Status KeyIndex::Decode(std::span<const Key> keys, TermView* terms) const {
  uint64_t positions[kDecodeStep];
  std::unique_ptr<SpelledTerms> spelled;
  for (size_t at = 0; at < keys.size(); at += kDecodeStep) {
    const std::span<const Key> some = keys.subspan(at, std::min(kDecodeStep, keys.size() - at));
    RETURN_IF_ERROR(Positions(some, positions));
    for (size_t i = 0; i < some.size(); ++i) {
      if (positions[i] == kNoPosition) {
        terms[at + i] = {};
        continue;
      }
      const uint64_t leaf = positions[i] >> kPageShift;
      if (leaf >= levels_[0].size) [[unlikely]]
        return store_.Damaged("the key index points past its end");
      const TextPage* page = levels_[0].slots[leaf].Get<TextPage>();
      const CompactLeaf* compact = nullptr;
      if (page == nullptr) [[unlikely]] {
        compact = compact_leaves_.slots[leaf].Get<CompactLeaf>();
        if (compact == nullptr) RETURN_IF_ERROR(LoadLeaf(leaf, compact, page));
        if (compact != nullptr && spelled == nullptr) spelled = std::make_unique<SpelledTerms>();
      }
      const size_t place = positions[i] % kPageStrings;
      if (place >= (page != nullptr ? page->size() : compact->size())) [[unlikely]]
        return store_.Damaged("the key index points past a leaf");
      const std::string_view bytes = page != nullptr ? page->At(place) : spelled->Spell(*compact, place);
      const auto kind = KindOfStored(some[i].tag());
      __builtin_prefetch(bytes.data());
      terms[at + i] = HasAnnotation(kind) ? TermOfBytes(bytes) : TermView{kind, bytes.substr(1), {}};
      terms[at + i].kind = kind;  // That of the page may be damaged.
    }
  }
  if (spelled != nullptr) cache_.Retire(std::move(spelled));
  return absl::OkStatus();
}

}  // namespace diplo

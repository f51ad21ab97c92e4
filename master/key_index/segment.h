// One immutable part of the key index: some terms, and their keys.
//
// The terms sit, sorted, in the leaves of one prefix tree, with their keys beside them. A table for each
// class leads from a key to its term's position in the leaves, so decoding never searches.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "common/model/key_range.h"
#include "common/storage/kv_store.h"
#include "common/storage/page_cache.h"
#include "common/storage/store_keys.h"
#include "master/key_index/compact_leaf.h"
#include "master/key_index/tables.h"
#include "master/key_index/text_page.h"
#include "master/key_index/value_lists.h"

namespace diplo {

// A generation's first segment has the generation's number. Later ones draw theirs from the same counter, so
// they are stored, sent to standbys and swept as generations are.
using SegmentId = Generation;

// Consecutive keys of one class that a segment holds.
struct Stretch {
  KeyRange keys;
  bool sorted = false;  // Whether the keys are in the order of their terms.
};

// Thread-safe. Opening reads one small value; pages come through the cache. Terms are given and taken as
// AppendTermBytes writes them.
class Segment {
 public:
  // A stretch, and where the positions of its keys are.
  struct Part : Stretch {
    uint64_t offset = 0;  // Of its first key, in the table of its class.
    uint64_t table_size = 0;
    const PageSlot* slots = nullptr;
  };

  // Segment 0 is empty. `store` and `cache` must outlive the segment.
  static absl::StatusOr<std::shared_ptr<const Segment>> Open(const KvStore& store, PageCache& cache,
                                                             SegmentId id);

  Segment(const KvStore& store, PageCache& cache, SegmentId id) : store_(store), cache_(cache), id_(id) {}

  SegmentId id() const { return id_; }
  const KvStore& store() const { return store_; }
  PageCache& cache() const { return cache_; }
  uint64_t size() const { return size_; }
  // In the order of their keys.
  std::span<const Part> parts() const { return parts_; }
  // Only in a generation's first segment: the tag of each class, from kFirstStoredClass on.
  std::span<const KeyTag> tags() const { return tags_; }

  struct Probe {
    Key key = kUnbound;  // Of the term, if the segment has it.
    // The terms before this position are less than the one that was looked for, and no others.
    uint64_t position = 0;
  };
  // If the term is missing and `next` is given, sets that to a string above the term, below which the segment
  // has no greater term.
  absl::StatusOr<Probe> Find(std::string_view term, std::string* next = nullptr) const;

  // The position of a key of the part. The caller holds a ReadGuard.
  uint64_t PositionOf(const Part& part, Key key, absl::Status& error) const {
    const uint64_t place = key.bits - part.keys.low.bits + part.offset;
    const KeyPage* page = part.slots[place / key_index::kPositionPage].Get<KeyPage>();
    if (page == nullptr) [[unlikely]] {
      page = LoadPositions(part, place / key_index::kPositionPage, error);
      if (page == nullptr) return 0;
    }
    return page->keys[place % key_index::kPositionPage].bits;
  }
  // The other way, for positions that hold a term.
  absl::Status KeysAt(std::span<const uint64_t> positions, Key* keys) const;

  // The term at a position; empty after an error. The caller holds a ReadGuard, and retires `spelled` to the
  // cache if the call has made it.
  std::string_view TermAt(uint64_t position, std::unique_ptr<SpelledTerms>& spelled,
                          absl::Status& error) const {
    const uint64_t leaf = position >> kPageShift;
    const TextPage* page = leaf < leaves_ ? levels_[0].slots[leaf].Get<TextPage>() : nullptr;
    if (page != nullptr && position % kPageStrings < page->size()) [[likely]]
      return page->At(position % kPageStrings);
    return SpellAt(position, spelled, error);
  }

  // For one pass over all terms, which would only crowd the cache.
  uint64_t leaves() const { return leaves_; }
  absl::StatusOr<std::unique_ptr<TextPage>> ReadLeaf(uint64_t leaf) const;
  absl::StatusOr<std::vector<Key>> ReadLeafKeys(uint64_t leaf) const;

  ValueLists& value_lists() const { return value_lists_; }

 private:
  struct KeyPage : Page {
    std::vector<Key> keys;
  };
  struct Slots {
    explicit Slots(uint64_t count = 0) : slots(std::make_unique<PageSlot[]>(count)), size(count) {}

    std::unique_ptr<PageSlot[]> slots;
    uint64_t size;
  };

  absl::Status ReadHeader();
  absl::Status PlaceParts(std::span<const uint64_t> levels);
  absl::StatusOr<const TextPage*> Text(size_t level, uint64_t page) const;
  absl::StatusOr<const TextPage*> InstallText(const PageSlot& slot, std::string_view bytes) const;
  absl::Status LoadLeaf(uint64_t leaf, const CompactLeaf*& compact, const TextPage*& whole) const;
  std::string_view SpellAt(uint64_t position, std::unique_ptr<SpelledTerms>& spelled,
                           absl::Status& error) const;
  const KeyPage* Install(const PageSlot& slot, std::vector<Key> keys) const;
  const KeyPage* LoadPositions(const Part& part, uint64_t page, absl::Status& error) const;

  const KvStore& store_;
  PageCache& cache_;
  const SegmentId id_;
  uint64_t size_ = 0;
  uint64_t leaves_ = 0;
  std::vector<KeyTag> tags_;
  std::vector<Part> parts_;
  KeySet keys_;
  std::vector<Slots> levels_;  // From the leaves up to the root.
  Slots compact_leaves_;
  Slots leaf_keys_;
  std::vector<Slots> positions_;  // One for each class that has keys here.
  mutable ValueLists value_lists_;
};

using Segments = std::vector<std::shared_ptr<const Segment>>;

}  // namespace diplo

// Terms to keys and back, for one generation.
//
// All stored terms sit, sorted, in the leaves of one prefix tree, with their keys beside them. A table for
// each class leads from an instance number to the term's position in the leaves, so decoding never searches.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <optional>
#include "absl/status/statusor.h"
#include "common/model/key.h"
#include "common/rdf/term.h"
#include "common/storage/kv_store.h"
#include "common/storage/page_cache.h"
#include "common/storage/store_keys.h"
#include "master/key_index/value_lists.h"

namespace diplo {

class CompactLeaf;
class TextPage;

// Smaller numbers are left out, so that statistics can use an inline key's tag as its class.
inline constexpr ClassId kFirstStoredClass = 16;

// The last classes are those of the recent terms, one for each kind. The key index holds none of their terms.
inline constexpr ClassId kRecentClasses = 5;

// Between a kind of term and the number of its recent class, which counts from 0 among the recent classes.
constexpr ClassId RecentClassOf(TermKind kind) { return static_cast<ClassId>(kind) - 1; }
constexpr KeyTag TagOfRecentClass(ClassId recent) { return static_cast<KeyTag>(recent + 1); }

struct KeyClass {
  KeyTag tag = KeyTag::kSpecial;
  uint64_t size = 0;
};

// Immutable and thread-safe. Opening reads one small value; pages come through the cache.
class KeyIndex {
 public:
  // Generation 0 is empty. `store` and `cache` must outlive the index.
  static absl::StatusOr<std::unique_ptr<KeyIndex>> Open(const KvStore& store, PageCache& cache,
                                                        Generation generation);

  KeyIndex(const KvStore& store, PageCache& cache, Generation generation)
      : store_(store), cache_(cache), generation_(generation) {}

  // By ClassId.
  std::span<const KeyClass> classes() const { return classes_; }

  ClassId first_recent_class() const { return static_cast<ClassId>(classes_.size()) - kRecentClasses; }

  // The stored key of a term, or kUnbound. Knows nothing of inline keys.
  absl::StatusOr<Key> Find(const TermView& term) const;

  // The term of each stored key, and TermKind::kNone for others. The views live as long as the caller's
  // ReadGuard.
  absl::Status Decode(std::span<const Key> keys, TermView* terms) const;

  // The position of each stored key, which orders terms by kind, annotation and text; all ones for others.
  absl::Status Positions(std::span<const Key> keys, uint64_t* positions) const;

  // The other way, for positions that hold a term.
  absl::Status KeysAt(std::span<const uint64_t> positions, Key* keys) const;

  // For one pass over all terms, which would only crowd the cache.
  uint64_t leaves() const { return levels_.empty() ? 0 : levels_[0].size; }
  absl::StatusOr<std::unique_ptr<TextPage>> ReadLeaf(uint64_t leaf) const;

  ValueLists& value_lists() const { return value_lists_; }

 private:
  struct KeyPage : Page {
    std::vector<Key> keys;
  };
  struct Slots {
    std::unique_ptr<PageSlot[]> slots;
    uint64_t size = 0;
  };

  absl::StatusOr<const TextPage*> Text(size_t level, uint64_t page) const;
  absl::StatusOr<const TextPage*> InstallText(const PageSlot& slot, std::string_view bytes) const;
  absl::Status LoadLeaf(uint64_t leaf, const CompactLeaf*& compact, const TextPage*& whole) const;
  absl::StatusOr<const KeyPage*> LoadKeys(const PageSlot& slot, const std::string& key,
                                          std::optional<size_t> size) const;
  absl::StatusOr<const KeyPage*> LoadPositions(Key key) const;

  const KvStore& store_;
  PageCache& cache_;
  const Generation generation_;
  std::vector<KeyClass> classes_;
  std::vector<Slots> levels_;  // From the leaves up to the root.
  Slots compact_leaves_;
  Slots leaf_keys_;
  std::vector<Slots> positions_;  // By ClassId.
  mutable ValueLists value_lists_;
};

}  // namespace diplo

// The subjects of each rdf:type, in whatever graph, for membership tests by position.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/model/key.h"
#include "common/storage/page_cache.h"
#include "worker/store/block_source.h"
#include "worker/store/patched_column.h"

namespace diplo {

// Consecutive keys, as the index stores them.
struct KeyRanges {
  std::vector<Key> firsts;
  std::vector<uint64_t> lengths;

  // Keys come in ascending order, and may repeat.
  void Add(Key key, uint64_t length = 1);
  uint64_t End(size_t range) const { return firsts[range].bits + lengths[range]; }
  std::string Encode() const;
};

// Reads the subjects of a type into empty `ranges`. Returns the bytes of their page, or 0 if there is none.
absl::StatusOr<size_t> ReadSubjects(const BlockSource& source, Key type, KeyRanges& ranges);

// For each class a range, with a bitmap if it has gaps.
class TypeSet : public Page {
 public:
  explicit TypeSet(const KeyRanges& ranges);

  bool Contains(Key key) const {
    const size_t place = key.class_id() - first_class_;
    if (place >= classes_.size()) return false;
    const Members& members = classes_[place];
    const uint64_t offset = key.bits - members.first.bits;
    if (offset >= members.span) return false;
    return members.bits.empty() || (members.bits[offset / 64] >> (offset % 64) & 1) != 0;
  }

  uint64_t size() const { return size_; }
  size_t bytes() const;

 private:
  struct Members {
    Key first = kUnbound;
    uint64_t span = 0;
    std::vector<uint64_t> bits;
  };

  uint64_t size_ = 0;
  ClassId first_class_ = 0;
  std::vector<Members> classes_;
};

// Thread-safe.
class TypeIndex {
 public:
  // `source` is that of the molecule index.
  explicit TypeIndex(const BlockSource& source) : source_(source) {}

  // The caller holds a ReadGuard.
  absl::StatusOr<const TypeSet*> Find(Key type) const;
  // The same with edits to the type's subjects, one for each at most, cached in `slot`.
  absl::StatusOr<const TypeSet*> FindEdited(Key type, std::span<const Edit> edits,
                                            const PageSlot& slot) const;

  // Moves here the cached types of the base that this one was merged from, if they are unchanged.
  void TakeCachedPages(const TypeIndex& other) const;

 private:
  const BlockSource& source_;
  SlotMap slots_;
};

}  // namespace diplo

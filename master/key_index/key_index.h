// Terms to keys and back, for the terms of a generation that are on disk.
//
// 1. The generation's first load writes its first segment (segment.h).
// 2. Each later large write adds a segment with only the terms that are new. They join the classes that their
//    use calls for (class_table.h), after the instances that are there.
// 3. The new terms of small writes wait in memory (recent_terms.h), until a fold writes them as a segment.
// 4. Later segments are merged in the background, so that there are only a few (segment_merge.h).
//
// None of this changes the key of a term.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/expr/term_source.h"
#include "common/model/key_order.h"
#include "common/rdf/term.h"
#include "master/key_index/class_table.h"
#include "master/key_index/segment.h"

namespace diplo {

// One list of segments. Immutable and thread-safe.
class KeyIndex {
 public:
  // A *rank* is the number of a term's segment in the list, above the term's position in that segment. Within
  // a segment, ranks order terms by kind, annotation and text.
  static constexpr int kPositionBits = TermSource::kRankBits;
  static constexpr uint64_t kNoRank = TermSource::kNoRank;

  // The index of a generation's first segment alone, with a new table of classes. `store` and `cache` must
  // outlive it.
  static absl::StatusOr<std::shared_ptr<const KeyIndex>> Open(const KvStore& store, PageCache& cache,
                                                              Generation generation);

  // The list that follows this one. `segments` starts with the same first segment.
  absl::StatusOr<std::shared_ptr<const KeyIndex>> Next(Segments segments, std::vector<Key> void_keys,
                                                       uint64_t edition) const;

  // Counts the lists of the generation, from 0.
  uint64_t edition() const { return edition_; }
  const Segments& segments() const { return segments_; }
  ClassTable& classes() const { return *classes_; }
  // How many classes there were when this list was made. Its record on disk has those.
  ClassId listed_classes() const { return static_cast<ClassId>(part_starts_.size()) - 1; }
  // A large write numbers its terms while small ones go on. If one of those adds the same term first, the key
  // that the large write has drawn is *void*: no quad has it, and no search gives it. Sorted.
  std::span<const Key> void_keys() const { return void_keys_; }
  bool IsVoid(Key key) const { return std::binary_search(void_keys_.begin(), void_keys_.end(), key); }

  // The keys of all segments, void ones too.
  const KeySet& keys() const { return keys_; }
  uint64_t size() const { return size_; }
  bool Holds(Key key) const { return PartOf(key) != nullptr; }
  bool IsInFirstSegment(Key key) const;

  // The stored key of a term as AppendTermBytes gives it, or kUnbound.
  absl::StatusOr<Key> Find(std::string_view term) const;

  // The term of each key that it holds, and TermKind::kNone for others. The views live as long as the
  // caller's ReadGuard.
  absl::Status Decode(std::span<const Key> keys, TermView* terms) const;
  // kNoRank for a key that it does not hold.
  absl::Status Ranks(std::span<const Key> keys, uint64_t* ranks) const;

  // The sorted run of a key, if it is in one.
  std::optional<KeyRange> RunOf(Key key) const;
  // The same for workers. It leaves out the smallest runs if there are many.
  KeyOrder Order() const;

  // A part of a segment, with the segment's number in the list.
  struct Part : Segment::Part {
    const Segment* segment = nullptr;
    uint64_t first_rank = 0;
  };
  // In the order of their keys.
  std::span<const Part> PartsOf(ClassId id) const {
    if (id + size_t{1} >= part_starts_.size()) return {};
    return {parts_.data() + part_starts_[id], parts_.data() + part_starts_[id + 1]};
  }
  // The numbers that the class has given out and no segment holds: those of recent terms, and gaps.
  KeySet UnheldOf(ClassId id) const;

 private:
  const Part* PartOf(Key key) const {
    std::span<const Part> parts = PartsOf(key.class_id());
    while (parts.size() > 1) {
      const size_t half = parts.size() / 2;
      parts = parts[half].keys.low <= key ? parts.subspan(half) : parts.first(half);
    }
    return !parts.empty() && parts[0].keys.Holds(key) ? parts.data() : nullptr;
  }
  absl::Status PlaceParts();

  uint64_t edition_ = 0;
  Segments segments_;
  std::shared_ptr<ClassTable> classes_;
  std::vector<Key> void_keys_;
  KeySet keys_;
  uint64_t size_ = 0;
  std::vector<Part> parts_;            // By class, and then by key.
  std::vector<uint32_t> part_starts_;  // By ClassId, and one more.
};

// Looks up terms that come in ascending order. A segment is not searched for those that fall between two of
// its own, so a run of new terms costs one comparison each. For one thread.
class SortedFinder {
 public:
  explicit SortedFinder(const KeyIndex& index) : index_(index), next_(index.segments().size()) {}

  absl::StatusOr<Key> Find(std::string_view term);

 private:
  const KeyIndex& index_;
  std::vector<std::string> next_;  // For each segment; see Segment::Find.
  std::string least_next_;
};

}  // namespace diplo

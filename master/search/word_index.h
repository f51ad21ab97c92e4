// From words to the terms of one segment. Its tables are PageKeys under the segment's number, and
// reach the disk in one step:
//
//   header       | terms | words | pages | first word of each page |
//   words(page)  | word | postings | ...      in the order of the words
//
// Numbers are varints, and each word or list of postings follows its number of bytes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <atomic>
#include "common/storage/store_keys.h"
#include "master/key_index/segment.h"
#include "master/search/keywords.h"
#include "master/search/postings.h"

namespace diplo {

inline constexpr char kWordHeaderTable = 'S';
inline constexpr char kWordTable = 'V';

// The key of a record that exists once search has been used. New segments then get their word index as
// they are built, rather than at the first search.
inline std::string SearchIsOnKey() { return RecordKey("search"); }

// Immutable and thread-safe.
class WordIndex {
 public:
  // Null if the segment has none. `store` must outlive it.
  static absl::StatusOr<std::unique_ptr<WordIndex>> Open(const KvStore& store, SegmentId segment);

  WordIndex(const KvStore& store, SegmentId segment) : store_(store), segment_(segment) {}

  TextTotals totals() const { return totals_; }

  // The size of the index. The first call reads all its pages.
  absl::StatusOr<uint64_t> CountBytes() const;

  // Appends the postings of each word that matches. Fails if `out` would pass `most`.
  absl::Status Find(const Keyword& keyword, size_t most, std::vector<Posting>& out) const;

 private:
  const KvStore& store_;
  const SegmentId segment_;
  TextTotals totals_;
  std::vector<std::string> firsts_;
  mutable std::atomic<uint64_t> bytes_{0};
};

}  // namespace diplo

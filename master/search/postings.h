// The terms that have a word. As bytes they reach the disk:
//
//   | term, less the one before | 2 * length + (count > 1) | count: only if over 1 | ...      all varints
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/storage/bytes.h"
#include "master/search/words.h"

namespace diplo {

// On disk, a term is identified by its position in its segment. In a search that holds only for the
// generation's first segment, since the others are merged: a later term is its key, with kLaterTerm set.
using TermId = uint64_t;
inline constexpr TermId kLaterTerm = uint64_t{1} << 63;

struct Posting {
  TermId term = 0;
  uint32_t count = 0;   // Of the word in the term.
  uint32_t length = 0;  // Of the term, in words.
};

// For ranking: how many terms have a word, and how many words they have in all.
struct TextTotals {
  uint64_t terms = 0;
  uint64_t words = 0;

  void Add(size_t length) {
    terms += length > 0 ? 1 : 0;
    words += length;
  }
  void Remove(size_t length) {
    terms -= length > 0 ? 1 : 0;
    words -= length;
  }
};

inline void PutPosting(const Posting& posting, TermId before, std::string& out) {
  PutVarint(out, posting.term - before);
  PutVarint(out, uint64_t{2} * posting.length + (posting.count > 1 ? 1 : 0));
  if (posting.count > 1) PutVarint(out, posting.count);
}

// Appends the postings in `bytes` to `out`. Returns false if the bytes are damaged.
inline bool ReadPostings(std::string_view bytes, std::vector<Posting>& out) {
  ByteReader reader(bytes);
  for (TermId term = 0; !reader.rest().empty();) {
    term += reader.Varint();
    const uint64_t length = reader.Varint();
    out.push_back({term, static_cast<uint32_t>(length % 2 != 0 ? reader.Varint() : 1),
                   static_cast<uint32_t>(length / 2)});
  }
  return reader.ok();
}

// Gives each distinct word of a term with its posting, and returns the term's length. `sorted` is scratch
// space.
inline size_t ForEachPosting(TermId id, std::span<const std::string_view> words,
                             std::vector<std::string_view>& sorted,
                             absl::FunctionRef<void(std::string_view, const Posting&)> visit) {
  sorted.assign(words.begin(), words.end());
  std::erase(sorted, std::string_view());
  std::sort(sorted.begin(), sorted.end());
  for (auto first = sorted.begin(), end = first; first != sorted.end(); first = end) {
    while (end != sorted.end() && *end == *first) ++end;
    visit(*first, {id, static_cast<uint32_t>(end - first), static_cast<uint32_t>(sorted.size())});
  }
  return sorted.size();
}

}  // namespace diplo

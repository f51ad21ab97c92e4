// How expressions get from keys to text and back.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/model/key_range.h"
#include "common/rdf/term.h"

namespace diplo {

// The terms of one query: the key index at the query's version, and its local keys. Thread-safe.
class TermSource {
 public:
  static constexpr uint64_t kNoRank = ~uint64_t{0};
  static constexpr int kRankBits = 48;

  virtual ~TermSource() = default;

  // Gives the term of each stored or local key, and TermKind::kNone for every other key. The views live for
  // as long as the caller holds the ReadGuard that it took before the call. Fastest on ascending keys.
  virtual absl::Status Decode(std::span<const Key> keys, TermView* terms) = 0;

  // The one key of `term`: inline, else stored, else local. Costs a search of the key index.
  virtual absl::StatusOr<Key> Encode(const TermView& term) = 0;

  // Gives each key's place among the terms that were sorted with it, or kNoRank. Ranks that differ only in
  // their kRankBits low bits order terms by kind, then by annotation, then by the code points of their text,
  // without reading any of them.
  virtual absl::Status Rank(std::span<const Key> keys, uint64_t* ranks) = 0;

  // For a stored key: the keys around it that are in the order of their terms, if any.
  virtual std::optional<KeyRange> RunOf(Key key) const = 0;
};

}  // namespace diplo

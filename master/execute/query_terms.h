// The terms of one query: those of the key index, and those that only this query has.
#pragma once

#include <deque>
#include <mutex>

#include "absl/container/flat_hash_map.h"
#include "common/expr/term_source.h"
#include "master/catalog/snapshot.h"

namespace diplo {

class QueryTerms final : public TermSource {
 public:
  // Local terms may take `memory` bytes.
  QueryTerms(const Snapshot& snapshot, size_t memory)
      : snapshot_(snapshot), index_(*snapshot.keys), memory_(memory) {}

  absl::Status Decode(std::span<const Key> keys, TermView* terms) override;
  absl::StatusOr<Key> Encode(const TermView& term) override;
  absl::Status Rank(std::span<const Key> keys, uint64_t* ranks) override {
    return index_.Positions(keys, ranks);
  }
  Key RankedEnd(Key key) const override {
    return Key::Stored(key.tag(), key.class_id(), index_.classes()[key.class_id()].size);
  }

 private:
  struct Hash {
    size_t operator()(const TermView& term) const;
  };

  const Snapshot& snapshot_;
  const KeyIndex& index_;
  const size_t memory_;
  std::mutex mutex_;  // Guards all below.
  std::deque<Term> local_;
  absl::flat_hash_map<TermView, Key, Hash, std::equal_to<>> local_keys_;  // Views of `local_`.
  size_t bytes_ = 0;
};

}  // namespace diplo

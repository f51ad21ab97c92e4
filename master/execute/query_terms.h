// The terms of one query: those of the key index, and those that only this query has.
#pragma once

#include <deque>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "common/exec/query_context.h"
#include "common/expr/term_source.h"
#include "master/catalog/snapshot.h"

namespace diplo {

class QueryTerms final : public TermSource {
 public:
  // A term with no inline or stored key gets a local key. Such terms count against `memory`, apart from the
  // run's budget, because planning makes some before the run exists.
  QueryTerms(const Snapshot& snapshot, size_t memory, const Admission& admission = {})
      : snapshot_(snapshot), index_(*snapshot.keys), budget_(0, memory, nullptr, admission) {}

  absl::Status Decode(std::span<const Key> keys, TermView* terms) override;
  absl::StatusOr<Key> Encode(const TermView& term) override;
  absl::Status Rank(std::span<const Key> keys, uint64_t* ranks) override { return index_.Ranks(keys, ranks); }
  std::optional<KeyRange> RunOf(Key key) const override { return index_.RunOf(key); }

 private:
  struct Hash {
    size_t operator()(const TermView& term) const;
  };

  const Snapshot& snapshot_;
  const KeyIndex& index_;
  QueryContext budget_;
  Mutex mutex_;
  std::deque<Term> local_ ABSL_GUARDED_BY(mutex_);
  // Its keys are views of `local_`.
  absl::flat_hash_map<TermView, Key, Hash, std::equal_to<>> local_keys_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

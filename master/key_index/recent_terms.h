// The terms that small writes have added, and that no segment holds yet.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/model/key_range.h"
#include "common/rdf/term.h"

namespace diplo {

// A list that only grows. A version sees so many of its first terms. Terms are given and taken as
// AppendTermBytes writes them, and their views live as long as the list. Thread-safe.
class RecentTerms {
 public:
  struct Entry {
    std::string_view term;
    Key key;
  };

  size_t size() const;
  size_t bytes() const;

  // The key of a term among the `visible` first, or kUnbound.
  Key Find(std::string_view term, size_t visible) const;
  // The term and the key are both new. Within a class, keys come in ascending order.
  void Add(std::string_view term, Key key);

  // Gives each stored key whose term is still TermKind::kNone its term. DataLoss if it has none.
  absl::Status Decode(std::span<const Key> keys, TermView* terms) const;

  // From one place in the list up to another.
  std::vector<Entry> Between(size_t from, size_t to) const;
  KeySet Keys(size_t visible) const;

 private:
  mutable SharedMutex mutex_;
  std::deque<std::pair<std::string, Key>> terms_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<std::string_view, uint32_t> places_ ABSL_GUARDED_BY(mutex_);
  // The places of each stretch of consecutive keys, by its first key and from the highest down.
  absl::btree_map<Key, std::vector<uint32_t>, std::greater<>> stretches_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo

// The terms that writes have added since a generation was loaded.
#pragma once

#include <array>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/model/key.h"
#include "common/rdf/term.h"
#include "master/key_index/key_index.h"

namespace diplo {

// Each kind of term has one class for them, until a rebuild classifies them anew. They are in memory, and
// only ever grow. Thread-safe.
class RecentTerms {
 public:
  // How many there are of each kind. A version sees those below its counts.
  using Counts = std::array<uint64_t, kRecentClasses>;

  explicit RecentTerms(ClassId first_class) : first_class_(first_class) {}

  Counts counts() const;
  size_t bytes() const;

  // The key of a term, or kUnbound.
  Key Find(const TermView& term, const Counts& visible) const;

  // The key of a term that the key index does not have, which is added if it is new.
  Key Add(const TermView& term);

  // Gives the term of each recent key, and leaves other terms as they are. Views live as long as this object.
  absl::Status Decode(std::span<const Key> keys, TermView* terms) const;

  // Those from one count up to another, as AppendTermBytes gives them. Adding them in order gives the same
  // keys.
  std::vector<std::string_view> Between(const Counts& from, const Counts& to) const;

 private:
  const ClassId first_class_;
  mutable SharedMutex mutex_;
  std::deque<std::string> texts_[kRecentClasses] ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<std::string_view, Key> keys_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo

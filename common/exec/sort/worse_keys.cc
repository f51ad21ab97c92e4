#include "common/exec/sort/worse_keys.h"

#include <tuple>

#include "common/storage/read_guard.h"

namespace diplo {

OrderedRange WorseKeys::Around(Key key) {
  const OrderedRange run = OrderedRange::Around(key, *context_.environment().terms);
  if (run.Holds(last_)) return run.After(last_, descending_);
  if (run.size == 0 || !OrderedByRank(key) || !OrderedByRank(last_)) return {};
  const auto [entry, added] = by_run_.try_emplace(run.begin);
  if (added) entry->second = Search(run);
  return entry->second;
}

// The run does not have the term of `last_`, so each of its keys is either before or after that.
OrderedRange WorseKeys::Search(const OrderedRange& run) const {
  const ReadGuard guard;
  TermSource& terms = *context_.environment().terms;
  TermView last;
  if (!context_.Check(terms.Decode({&last_, 1}, &last))) return {};
  uint64_t below = 0;
  for (uint64_t end = run.size; below < end;) {
    const uint64_t middle = below + (end - below) / 2;
    const Key key{run.begin + middle};
    TermView term;
    if (!context_.Check(terms.Decode({&key, 1}, &term))) return {};
    std::tie(term.kind, term.annotation, term.text) < std::tie(last.kind, last.annotation, last.text)
        ? below = middle + 1
        : end = middle;
  }
  return descending_ ? OrderedRange{run.begin, below} : OrderedRange{run.begin + below, run.size - below};
}

}  // namespace diplo

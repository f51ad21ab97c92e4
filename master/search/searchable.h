// The state of word search for one generation, which all its versions share.
//
// 1. Each segment of the key index has a WordIndex on disk.
// 2. Recent terms are indexed in memory, when a search first sees them.
// 3. Neither index ever drops a term. A Census tells which terms one version does not use, so that a search
// of
//    that version can leave them out.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "master/key_index/key_index.h"
#include "master/key_index/recent_terms.h"
#include "master/search/word_index.h"

namespace diplo {

class History;

// Which terms occur in the quads of one version. A term stays in the key index when its last quad goes.
struct Census {
  uint64_t version = 0;
  std::weak_ptr<History> history;                     // The one that `stamps` belong to.
  std::vector<uint64_t> stamps;                       // Of the shards.
  uint64_t deleted = 0;                               // As in Totals.
  KeySet terms;                                       // All that the version has keys for.
  std::shared_ptr<const std::vector<TermId>> absent;  // Sorted.
  TextTotals totals;                                  // Of the terms that are not absent.
};

// Thread-safe. All of it is made when a search first needs it.
class Searchable {
 public:
  // `store` must outlive it.
  Searchable(const KvStore& store, std::shared_ptr<const KeyIndex> keys);
  ~Searchable();

  // A segment's word index; null until it has been built.
  absl::StatusOr<std::shared_ptr<const WordIndex>> IndexOf(const std::shared_ptr<const Segment>& segment);
  // The segments that have none.
  absl::StatusOr<Segments> Unindexed(const KeyIndex& keys);

  // The postings of all words that match, with each term once and in order. Of the recent terms, only the
  // `visible` first. Each segment needs an index.
  absl::StatusOr<std::vector<Posting>> Find(const Keyword& keyword, const KeyIndex& keys,
                                            const std::shared_ptr<RecentTerms>& recent, size_t visible,
                                            size_t most);

  absl::Status KeysOf(std::span<const TermId> ids, Key* keys) const;
  absl::Status IdsOf(std::span<const Key> keys, TermId* ids) const;

  // The latest remembered census that is not after the version and has no more terms; or else that of the
  // generation's first load, in which no term is absent. Needs an index.
  absl::StatusOr<Census> LatestUpTo(uint64_t version, uint64_t terms);
  void Remember(Census census);

 private:
  class RecentWords;

  std::shared_ptr<RecentWords> WordsOf(const std::shared_ptr<RecentTerms>& recent);

  const KvStore& store_;
  const std::shared_ptr<const KeyIndex> first_;  // Of the generation's first segment alone.

  // What has gone from the key index is forgotten when something is added.
  template <typename Source, typename Made>
  using Derived = std::map<std::weak_ptr<Source>, std::shared_ptr<Made>, std::owner_less<>>;

  Mutex mutex_;
  Derived<const Segment, const WordIndex> indexes_ ABSL_GUARDED_BY(mutex_);
  Derived<RecentTerms, RecentWords> recent_words_ ABSL_GUARDED_BY(mutex_);
  std::deque<Census> censuses_ ABSL_GUARDED_BY(mutex_);  // The latest first.
};

}  // namespace diplo

// The state of word search for one generation, which all its versions share.
//
// 1. The WordIndex on disk has the words of the terms that were loaded.
// 2. Terms that writes have added are indexed in memory, when a search first sees them.
// 3. Neither index ever drops a term. A Census tells which terms one version no longer uses, so that a search
//    of that version can leave them out.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "absl/container/btree_map.h"
#include "common/base/mutex.h"
#include "master/key_index/key_index.h"
#include "master/key_index/recent_terms.h"
#include "master/search/word_index.h"

namespace diplo {

// Which terms occur in the quads of one version. A term stays in the key index when its last quad goes.
struct Census {
  std::vector<uint64_t> stamps;  // Of the shards.
  RecentTerms::Counts recent{};
  std::shared_ptr<const std::vector<TermId>> absent;  // Sorted.
  TextTotals totals;                                  // Of the terms that are not absent.
};

// Thread-safe. All of it is made when a search first needs it.
class Searchable {
 public:
  // Both must outlive it.
  Searchable(const KvStore& store, Generation generation, const KeyIndex& keys, const RecentTerms& recent)
      : store_(store), generation_(generation), keys_(keys), recent_(recent) {}

  // The generation's word index; null until it has been built.
  absl::StatusOr<const WordIndex*> index();

  // The postings of all words that match, with each term once and in order. Of the recent terms, only those
  // below `visible`. Needs an index.
  absl::StatusOr<std::vector<Posting>> Find(const Keyword& keyword, const RecentTerms::Counts& visible,
                                            size_t most);

  absl::Status KeysOf(std::span<const TermId> ids, Key* keys) const;
  absl::Status IdsOf(std::span<const Key> keys, TermId* ids) const;

  // The latest remembered census that is not after these stamps and counts; or else the census of the load,
  // in which no term is absent. Needs an index.
  Census LatestUpTo(const std::vector<uint64_t>& stamps, const RecentTerms::Counts& recent);
  void Remember(Census census);

 private:
  void IndexRecent(const RecentTerms::Counts& visible);

  const KvStore& store_;
  const Generation generation_;
  const KeyIndex& keys_;
  const RecentTerms& recent_;

  Mutex mutex_;
  std::unique_ptr<WordIndex> index_ ABSL_GUARDED_BY(mutex_);
  std::deque<Census> censuses_ ABSL_GUARDED_BY(mutex_);  // The latest first.

  SharedMutex recent_mutex_;
  RecentTerms::Counts indexed_ ABSL_GUARDED_BY(recent_mutex_){};
  absl::btree_map<std::string, std::vector<Posting>> recent_words_ ABSL_GUARDED_BY(recent_mutex_);
};

}  // namespace diplo

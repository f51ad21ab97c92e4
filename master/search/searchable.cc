#include "master/search/searchable.h"

#include <algorithm>

#include "absl/container/btree_map.h"
#include "common/base/status_macros.h"
#include "master/search/words.h"

namespace diplo {
namespace {

// Searches that run side by side may read slightly different versions.
constexpr size_t kCensuses = 64;

constexpr auto kHasGone = [](const auto& entry) { return entry.first.expired(); };

// Sorts the postings by term, and adds up those of one term.
void Gather(std::vector<Posting>& postings) {
  const auto by_term = [](const Posting& a, const Posting& b) { return a.term < b.term; };
  const auto unsorted = std::is_sorted_until(postings.begin(), postings.end(), by_term);
  std::sort(unsorted, postings.end(), by_term);
  std::inplace_merge(postings.begin(), unsorted, postings.end(), by_term);
  size_t size = 0;
  for (const Posting& posting : postings) {
    if (size > 0 && postings[size - 1].term == posting.term) {
      postings[size - 1].count += posting.count;
    } else {
      postings[size++] = posting;
    }
  }
  postings.resize(size);
}

}  // namespace

// The words of one list of recent terms. Its postings name a term by its place in that list.
class Searchable::RecentWords {
 public:
  void Find(const Keyword& keyword, const RecentTerms& recent, size_t visible, std::vector<Posting>& out) {
    Index(recent, visible);
    const ReaderLock lock(mutex_);
    for (auto word = words_.lower_bound(keyword.text); word != words_.end() && keyword.Matches(word->first);
         ++word) {
      for (const Posting& posting : word->second) {
        if (posting.term < visible)
          out.push_back({keys_[posting.term].bits | kLaterTerm, posting.count, posting.length});
      }
    }
  }

 private:
  void Index(const RecentTerms& recent, size_t visible) {
    if (const ReaderLock lock(mutex_); visible <= keys_.size()) return;
    const MutexLock lock(mutex_);
    WordSplitter splitter;
    std::vector<std::string_view> scratch;
    for (const auto& [term, key] : recent.Between(keys_.size(), visible)) {
      ForEachPosting(keys_.size(), splitter.OfTerm(TermOfBytes(term)), scratch,
                     [&](std::string_view word, const Posting& posting) {
                       mutex_.AssumeHeld();
                       words_[std::string(word)].push_back(posting);
                     });
      keys_.push_back(key);
    }
  }

  SharedMutex mutex_;
  std::vector<Key> keys_ ABSL_GUARDED_BY(mutex_);
  absl::btree_map<std::string, std::vector<Posting>> words_ ABSL_GUARDED_BY(mutex_);
};

Searchable::Searchable(const KvStore& store, std::shared_ptr<const KeyIndex> keys)
    : store_(store), first_(std::move(keys)) {}

Searchable::~Searchable() = default;

absl::StatusOr<std::shared_ptr<const WordIndex>> Searchable::IndexOf(
    const std::shared_ptr<const Segment>& segment) {
  const MutexLock lock(mutex_);
  if (const auto found = indexes_.find(segment); found != indexes_.end()) return found->second;
  ASSIGN_OR_RETURN(std::shared_ptr<const WordIndex> index, WordIndex::Open(store_, segment->id()));
  std::erase_if(indexes_, kHasGone);
  if (index != nullptr) indexes_[segment] = index;
  return index;
}

absl::StatusOr<Segments> Searchable::Unindexed(const KeyIndex& keys) {
  Segments unindexed;
  for (const auto& segment : keys.segments()) {
    ASSIGN_OR_RETURN(const std::shared_ptr<const WordIndex> index, IndexOf(segment));
    if (index == nullptr) unindexed.push_back(segment);
  }
  return unindexed;
}

std::shared_ptr<Searchable::RecentWords> Searchable::WordsOf(const std::shared_ptr<RecentTerms>& recent) {
  const MutexLock lock(mutex_);
  std::erase_if(recent_words_, kHasGone);
  std::shared_ptr<RecentWords>& words = recent_words_[recent];
  if (words == nullptr) words = std::make_shared<RecentWords>();
  return words;
}

absl::StatusOr<std::vector<Posting>> Searchable::Find(const Keyword& keyword, const KeyIndex& keys,
                                                      const std::shared_ptr<RecentTerms>& recent,
                                                      size_t visible, size_t most) {
  std::vector<Posting> postings;
  for (const auto& segment : keys.segments()) {
    ASSIGN_OR_RETURN(const std::shared_ptr<const WordIndex> index, IndexOf(segment));
    if (index == nullptr) return absl::AbortedError("the word index is not built yet");
    const size_t before = postings.size();
    RETURN_IF_ERROR(index->Find(keyword, most, postings));
    if (segment == keys.segments()[0]) continue;

    std::vector<uint64_t> positions;
    for (const Posting& posting : std::span(postings).subspan(before)) positions.push_back(posting.term);
    std::vector<Key> found(positions.size());
    RETURN_IF_ERROR(segment->KeysAt(positions, found.data()));
    for (size_t i = 0; i < found.size(); ++i) postings[before + i].term = found[i].bits | kLaterTerm;
  }
  if (visible > 0) WordsOf(recent)->Find(keyword, *recent, visible, postings);
  Gather(postings);
  return postings;
}

absl::Status Searchable::KeysOf(std::span<const TermId> ids, Key* keys) const {
  for (size_t i = 0; i < ids.size(); ++i) {
    keys[i] = {ids[i] & ~kLaterTerm};
    if (ids[i] < kLaterTerm) RETURN_IF_ERROR(first_->segments()[0]->KeysAt(ids.subspan(i, 1), keys + i));
  }
  return absl::OkStatus();
}

absl::Status Searchable::IdsOf(std::span<const Key> keys, TermId* ids) const {
  RETURN_IF_ERROR(first_->Ranks(keys, ids));
  for (size_t i = 0; i < keys.size(); ++i) {
    if (ids[i] == KeyIndex::kNoRank) ids[i] = keys[i].bits | kLaterTerm;
  }
  return absl::OkStatus();
}

absl::StatusOr<Census> Searchable::LatestUpTo(uint64_t version, uint64_t terms) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const WordIndex> index, IndexOf(first_->segments()[0]));
  if (index == nullptr) return absl::AbortedError("the word index is not built yet");
  const MutexLock lock(mutex_);
  for (const Census& census : censuses_) {
    if (census.version <= version && CountKeys(census.terms) <= terms) return census;
  }
  return Census{
      .terms = first_->keys(), .absent = std::make_shared<std::vector<TermId>>(), .totals = index->totals()};
}

void Searchable::Remember(Census census) {
  const auto age = [](const Census& one) { return std::pair(one.version, CountKeys(one.terms)); };
  const MutexLock lock(mutex_);
  if (!censuses_.empty() && age(census) <= age(censuses_[0])) return;
  // Each that differs has a list of its own, which may be long.
  constexpr size_t kMostAbsent = size_t{1} << 22;
  const size_t kept = std::clamp<size_t>(kMostAbsent / (census.absent->size() + 1), 2, kCensuses);
  censuses_.push_front(std::move(census));
  censuses_.resize(std::min(censuses_.size(), kept));
}

}  // namespace diplo

#include "master/search/searchable.h"

#include "common/base/status_macros.h"
#include "master/key_index/text_page.h"

namespace diplo {
namespace {

// Searches that run side by side may read slightly different versions.
constexpr size_t kCensuses = 64;

template <typename List>
bool IsUpTo(const List& a, const List& b) {
  return std::equal(a.begin(), a.end(), b.begin(), std::less_equal<>());
}

}  // namespace

absl::StatusOr<const WordIndex*> Searchable::index() {
  const MutexLock lock(mutex_);
  if (index_ == nullptr) {
    ASSIGN_OR_RETURN(index_, WordIndex::Open(store_, generation_));
  }
  return index_.get();
}

void Searchable::IndexRecent(const RecentTerms::Counts& visible) {
  if (const ReaderLock lock(recent_mutex_); IsUpTo(visible, indexed_)) return;
  const MutexLock lock(recent_mutex_);
  WordSplitter splitter;
  std::vector<std::string_view> scratch;
  for (ClassId kind = 0; kind < kRecentClasses; ++kind) {
    RecentTerms::Counts next = indexed_;
    next[kind] = std::max(next[kind], visible[kind]);
    for (const std::string_view bytes : recent_.Between(indexed_, next)) {
      const Key key =
          Key::Stored(TagOfRecentClass(kind), keys_.first_recent_class() + kind, indexed_[kind]++);
      ForEachPosting(key.bits | kRecentTerm, splitter.OfTerm(TermOfBytes(bytes)), scratch,
                     [&](std::string_view word, const Posting& posting) {
                       recent_mutex_.AssumeHeld();
                       recent_words_[std::string(word)].push_back(posting);
                     });
    }
  }
}

absl::StatusOr<std::vector<Posting>> Searchable::Find(const Keyword& keyword,
                                                      const RecentTerms::Counts& visible, size_t most) {
  ASSIGN_OR_RETURN(const WordIndex* loaded, index());
  std::vector<Posting> postings;
  RETURN_IF_ERROR(loaded->Find(keyword, most, postings));
  IndexRecent(visible);
  {
    const ReaderLock lock(recent_mutex_);
    for (auto word = recent_words_.lower_bound(keyword.text);
         word != recent_words_.end() && keyword.Matches(word->first); ++word) {
      std::copy_if(word->second.begin(), word->second.end(), std::back_inserter(postings),
                   [&](const Posting& posting) {
                     const Key key{posting.term & ~kRecentTerm};
                     return key.instance() < visible[key.class_id() - keys_.first_recent_class()];
                   });
    }
  }
  const auto by_term = [](const Posting& a, const Posting& b) { return a.term < b.term; };
  if (!std::is_sorted(postings.begin(), postings.end(), by_term))
    std::sort(postings.begin(), postings.end(), by_term);
  size_t size = 0;
  for (const Posting& posting : postings) {
    if (size > 0 && postings[size - 1].term == posting.term) {
      postings[size - 1].count += posting.count;
    } else {
      postings[size++] = posting;
    }
  }
  postings.resize(size);
  return postings;
}

absl::Status Searchable::KeysOf(std::span<const TermId> ids, Key* keys) const {
  for (size_t i = 0; i < ids.size(); ++i) {
    keys[i] = {ids[i] & ~kRecentTerm};
    if (ids[i] < kRecentTerm) RETURN_IF_ERROR(keys_.KeysAt(ids.subspan(i, 1), keys + i));
  }
  return absl::OkStatus();
}

absl::Status Searchable::IdsOf(std::span<const Key> keys, TermId* ids) const {
  RETURN_IF_ERROR(keys_.Positions(keys, ids));
  for (size_t i = 0; i < keys.size(); ++i) {
    if (keys[i].class_id() >= keys_.first_recent_class()) ids[i] = keys[i].bits | kRecentTerm;
  }
  return absl::OkStatus();
}

Census Searchable::LatestUpTo(const std::vector<uint64_t>& stamps, const RecentTerms::Counts& recent) {
  const MutexLock lock(mutex_);
  for (const Census& census : censuses_) {
    if (IsUpTo(census.stamps, stamps) && IsUpTo(census.recent, recent)) return census;
  }
  return {
      std::vector<uint64_t>(stamps.size()), {}, std::make_shared<std::vector<TermId>>(), index_->totals()};
}

void Searchable::Remember(Census census) {
  const MutexLock lock(mutex_);
  if (!censuses_.empty() && IsUpTo(census.stamps, censuses_[0].stamps)) return;
  // Each that differs has a list of its own, which may be long.
  constexpr size_t kMostAbsent = size_t{1} << 22;
  const size_t kept = std::clamp<size_t>(kMostAbsent / (census.absent->size() + 1), 2, kCensuses);
  censuses_.push_front(std::move(census));
  censuses_.resize(std::min(censuses_.size(), kept));
}

}  // namespace diplo

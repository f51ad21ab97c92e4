#include "master/load/new_segment.h"

#include "common/base/status_macros.h"
#include "master/load/term_merge.h"
#include "master/search/build_word_index.h"

namespace diplo {
namespace {

// Void keys stay in memory until the next rebuild. With more, a write numbers its terms again.
constexpr size_t kMostVoidKeys = 100'000;

// Finds the terms of a new segment that other writes have added while it was made.
class RivalFinder {
 public:
  RivalFinder(const Segment& segment, KeySet known) : segment_(segment), known_(std::move(known)) {}

  absl::Status Search(const Snapshot& snapshot) {
    const KeySet added = Without(snapshot.AllKeys(), known_);
    std::string bytes;
    for (const KeyRange& range : added) {
      for (Key key = range.low; key <= range.high; ++key.bits) {
        ASSIGN_OR_RETURN(const Term term, snapshot.TermOf(key));
        bytes.clear();
        AppendTermBytes(term.view(), bytes);
        ASSIGN_OR_RETURN(const Segment::Probe own, segment_.Find(bytes));
        if (own.key.is_bound() && !snapshot.keys->IsVoid(key)) rivals[own.key] = key;
      }
    }
    known_.insert(known_.end(), added.begin(), added.end());
    known_ = Joined(std::move(known_));
    return absl::OkStatus();
  }

  absl::flat_hash_map<Key, Key> rivals;  // By the segment's key, which becomes void.

 private:
  const Segment& segment_;
  KeySet known_;
};

// Returns the keys that stand in for void ones.
absl::StatusOr<absl::flat_hash_map<Key, Key>> Publish(const NewSegment& added, Attempt& attempt) {
  Transaction& transaction = attempt.transaction;
  RivalFinder finder(*added.segment, transaction.snapshot()->AllKeys());
  if (transaction.is_beside_others()) {
    // Most of them, before other writes have to wait.
    const std::shared_ptr<const Snapshot> now = attempt.context.log.Current();
    if (now->generation == transaction.snapshot()->generation) RETURN_IF_ERROR(finder.Search(*now));
    if (finder.rivals.size() > kMostVoidKeys) return ConflictError();
  }
  RETURN_IF_ERROR(transaction.WithKeyIndex([&](Transaction& own) {
    own.SeeAllTerms();
    RETURN_IF_ERROR(finder.Search(*own.snapshot()));
    std::vector<Key> void_keys;
    for (const auto& [key, rival] : finder.rivals) void_keys.push_back(key);
    return own.ChangeSegments({}, added, void_keys);
  }));
  return std::move(finder.rivals);
}

}  // namespace

absl::StatusOr<NewSegment> FinishSegment(Sweeper::Hold hold, const LoadContext& context,
                                         const BulkProgress& progress) {
  ASSIGN_OR_RETURN(std::shared_ptr<const Segment> segment,
                   Segment::Open(context.local, context.cache, hold->generation));
  if (context.indexes_words()) {
    RETURN_IF_ERROR(BuildWordIndex(context.store, *segment, context.memory,
                                   [&](double done) { return progress.Report(kIndexingWords, done); }));
  }
  if (context.share) context.share(segment->id());
  return NewSegment{std::move(segment), std::move(hold)};
}

absl::StatusOr<SortedEdges> NumberAndSort(BulkLoader& loader, Attempt& attempt) {
  const LoadContext& context = attempt.context;
  const std::shared_ptr<const Snapshot> known = attempt.transaction.snapshot();
  ASSIGN_OR_RETURN(Sweeper::Hold hold, context.sweeper.KeepNew(context.log));
  SegmentBuilder builder(context.store, hold->generation, loader.scratch(), loader.backlog());
  TermMerger merger(loader.runs(), loader.scratch(), builder);

  SortedFinder finder(*known->keys);
  ASSIGN_OR_RETURN(const std::vector<std::string> languages,
                   merger.Merge([&](double done) { return attempt.progress.Report("numbering terms", done); },
                                [&](std::string_view term) {
                                  const Key key = known->recent->Find(term, known->recent_count);
                                  return key.is_bound() ? key : finder.Find(term);
                                }));
  for (const std::string& language : languages) known->keys->classes().NoteLanguage(language);
  RETURN_IF_ERROR(merger.NumberAfter(known->keys->classes()));

  absl::flat_hash_map<Key, Key> instead;
  if (merger.has_new_terms()) {
    RETURN_IF_ERROR(builder.Finish());
    ASSIGN_OR_RETURN(const NewSegment added, FinishSegment(std::move(hold), context, attempt.progress));
    ASSIGN_OR_RETURN(instead, Publish(added, attempt));
  }
  return loader.Sort(known->layout, instead, attempt.progress);
}

}  // namespace diplo

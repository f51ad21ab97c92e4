#include "master/maintain/key_upkeep.h"

#include "common/base/status_macros.h"
#include "master/key_index/segment_merge.h"
#include "master/load/new_segment.h"

namespace diplo {
namespace {

absl::Status Exchange(Generation generation, const Segments& removed, const NewSegment& added,
                      SingleWriter& writer, const Cancellation& stop) {
  const auto change = [&](Transaction& transaction, StoredResult&) {
    if (transaction.snapshot()->generation != generation) return OvertakenError();
    return transaction.ChangeSegments(removed, added, {});
  };
  return writer.Write({}, change, &stop).status();
}

}  // namespace

absl::Status StoreRecentTerms(const Snapshot& snapshot, SingleWriter& writer, const LoadContext& context,
                              const Cancellation& stop) {
  NewSegment added;
  if (snapshot.recent_count > 0) {
    ASSIGN_OR_RETURN(Sweeper::Hold hold, context.sweeper.KeepNew(context.log));
    RETURN_IF_ERROR(
        WriteRecentTerms(*snapshot.recent, snapshot.recent_count, context.store, hold->generation));
    ASSIGN_OR_RETURN(added, FinishSegment(std::move(hold), context, {.cancellation = &stop}));
  } else if (snapshot.logged_classes <= snapshot.keys->listed_classes()) {
    return absl::OkStatus();
  }
  return Exchange(snapshot.generation, {}, added, writer, stop);
}

absl::Status MergeDueSegments(SingleWriter& writer, const LoadContext& context, const Cancellation& stop) {
  while (true) {
    std::shared_ptr<const Snapshot> now = writer.Current();
    const std::shared_ptr<const KeyIndex> index = now->keys;
    const Segments due = ChooseSegmentsToMerge(*index);
    if (due.empty()) return absl::OkStatus();
    // The segments must stay, but not the state of the shards.
    const auto pins = std::exchange(now, nullptr)->segment_pins;

    ASSIGN_OR_RETURN(Sweeper::Hold hold, context.sweeper.KeepNew(context.log));
    RETURN_IF_ERROR(
        MergeSegments(due, *index, context.store, hold->generation, [&] { return stop.Check("the merge"); }));
    ASSIGN_OR_RETURN(const NewSegment added,
                     FinishSegment(std::move(hold), context, {.cancellation = &stop}));
    RETURN_IF_ERROR(Exchange(index->segments()[0]->id(), due, added, writer, stop));
  }
}

}  // namespace diplo

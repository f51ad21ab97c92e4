#include "master/load/start_generation.h"

#include "common/base/status_macros.h"
#include "master/catalog/replica_map.h"
#include "master/commit/checkpoint.h"
#include "master/load/new_segment.h"
#include "partitioner/choose_layout.h"

namespace diplo {

absl::Status StartGeneration(const LoadContext& context, Transaction& transaction, BulkLoader& loader,
                             const BulkProgress& progress, const LayoutDesign* design) {
  const std::shared_ptr<const Snapshot> snapshot = transaction.snapshot();
  const LayoutDesign* const current = snapshot->generation != 0 ? &snapshot->design() : nullptr;
  ASSIGN_OR_RETURN(const LayoutDesign chosen,
                   design != nullptr ? *design : context.layout.Choose(*snapshot, context.cluster.size()));
  // Data may outgrow the budget of a layout that it has, and must still be rebuilt. So must a layout that
  // shrinks.
  const bool is_new = current == nullptr || AsksForMore(chosen, *current);
  State state{.version = snapshot->version, .epoch = snapshot->epoch};
  // The number is spent first, so that no later load can meet the remains of this one.
  ASSIGN_OR_RETURN(const Sweeper::Hold hold, context.sweeper.KeepNew(context.log));
  state.generation = hold->generation;
  RETURN_IF_ERROR(loader.Build({context.store, context.cluster, state.generation, chosen, is_new, progress,
                                chosen.replicas.value_or(snapshot->replicas->wanted()), state.epoch}));

  ASSIGN_OR_RETURN(Snapshot next, Recover(context.local, context.cache, state, chosen));
  RETURN_IF_ERROR(FinishSegment(hold, context, progress).status());
  transaction.EnterGeneration(std::move(next));
  return absl::OkStatus();
}

}  // namespace diplo

#include "master/maintain/rebuild.h"

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/load/staged_write.h"
#include "master/load/start_generation.h"

namespace diplo {

absl::Status Rebuild(SingleWriter& writer, const LoadContext& context, const BulkProgress& progress,
                     const LayoutDesign* design) {
  if (writer.Current()->generation == 0 && design == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(progress.Report("reading", 0));
  const PageCache::Loan loan = context.BorrowFromCache();
  const auto load_again = [&](Attempt& attempt) {
    attempt.claims.renumbers = true;
    ASSIGN_OR_RETURN(const std::unique_ptr<BulkLoader> loader,
                     BulkLoader::Open(context.store, context.memory, CoreCount()));
    RETURN_IF_ERROR(context.read(*attempt.transaction.snapshot(), {GraphScope::Kind::kAll},
                                 progress.cancellation, loader->sinks()));
    RETURN_IF_ERROR(loader->Finish());
    return StartGeneration(context, attempt.transaction, *loader, progress, design);
  };
  return WriteStaged({.progress = progress, .body = load_again}, writer, context).status();
}

}  // namespace diplo

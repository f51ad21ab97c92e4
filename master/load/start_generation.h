// Makes a generation of what a bulk loader was fed, and takes a transaction into it.
#pragma once

#include "master/commit/transaction.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

// The generation takes effect when the transaction commits. Without `design`, it has the layout that is set.
absl::Status StartGeneration(const LoadContext& context, Transaction& transaction, BulkLoader& loader,
                             const BulkProgress& progress, const LayoutDesign* design = nullptr);

}  // namespace diplo

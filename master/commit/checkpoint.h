// A *checkpoint* is the catalog and the layout of one version in the master's store. Recovery starts from it,
// so the log up to it can go.
#pragma once

#include "master/catalog/snapshot.h"
#include "master/commit/state.h"

namespace diplo {

// The last version of the state's generation, without its pins. `store` and `cache` must outlive it.
// `planned` stands in for the layout while there is no generation.
absl::StatusOr<Snapshot> Recover(const KvStore& store, PageCache& cache, const State& state,
                                 const LayoutDesign& planned);

// Call it once all shards have a version on disk, and segments hold all its terms. The version must be the
// last of its log entry.
absl::Status WriteCheckpoint(KvStore& store, const Snapshot& snapshot);

// Deletes the log up to the checkpoint that the store has of the snapshot's generation.
absl::Status CutLog(KvStore& store, const Snapshot& snapshot);

}  // namespace diplo

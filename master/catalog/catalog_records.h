// The catalog in the master's store, as of a generation's load or its last fold. All of this reaches the
// disk.
//
//   statistics     the message Catalog of proto/master.proto
//   graphs         | names: key list | subjects of each: packed |
//
// Each is a PageKey without numbers.
#pragma once

#include "absl/status/statusor.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"
#include "master/catalog/graph_set.h"
#include "master/catalog/statistics.h"

namespace diplo {

std::string CatalogKey(Generation generation);

absl::Status PutCatalog(Generation generation, uint64_t version, const Statistics& statistics,
                        const Totals& totals, const GraphList& graphs, KvBatch& batch);

struct StoredCatalog {
  uint64_t version = 0;  // That of the last commit which the catalog includes; 0 after a load.
  Statistics statistics;
  Totals totals;
  GraphSet graphs;  // Reads `store` when first used.
};

absl::StatusOr<StoredCatalog> ReadCatalog(const KvStore& store, Generation generation);

}  // namespace diplo

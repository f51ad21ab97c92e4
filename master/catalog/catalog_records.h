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

struct CatalogRecord {
  uint64_t version = 0;  // That of the last commit which the catalog includes; 0 after a load.
  Statistics statistics;
  Totals totals;
  uint64_t terms = 0;  // The key index has at least so many.
  uint64_t named_graphs = 0;
};

// Whether all classes are below `classes`. The planner looks them up without a check.
bool NamesOnlyClasses(const Statistics& statistics, size_t classes);

// A commit that merges carries such a record too.
absl::StatusOr<std::string> EncodeCatalog(const CatalogRecord& record);
std::optional<CatalogRecord> DecodeCatalog(std::string_view bytes);

absl::Status PutCatalog(Generation generation, CatalogRecord record, const GraphList& graphs, KvBatch& batch);

struct StoredCatalog : CatalogRecord {
  GraphSet graphs;  // Reads `store` when first used.
};

absl::StatusOr<StoredCatalog> ReadCatalog(const KvStore& store, Generation generation);

}  // namespace diplo

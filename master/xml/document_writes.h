// Storing and deleting XML documents, with the indexes that the database keeps of them.
#pragma once

#include "master/engine/database.h"
#include "master/xml/bundle.h"

namespace diplo {

struct StoreSummary {
  uint64_t stored = 0;
  uint64_t replaced = 0;  // How many of them took the place of a document of the same name.
};

// Stores all documents in one commit, or none. `id` is a write id, as in QueryOptions. `also` may be null; it
// sees the values from before the commit, and may add to the commit or fail it.
absl::StatusOr<StoreSummary> StoreDocuments(Database& database, const xml::Feed& feed, std::string_view id,
                                            const Cancellation& cancellation,
                                            const ValueChange& also = nullptr);
absl::Status DeleteDocument(Database& database, std::string_view name, std::string_view id,
                            const ValueChange& also);

}  // namespace diplo

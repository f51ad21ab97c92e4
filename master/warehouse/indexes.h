// Which of the optional indexes a database has, and the writes that keep those of its documents.
#pragma once

#include "master/database.h"
#include "master/warehouse/xml/bundle.h"

namespace diplo {

struct Indexes {
  // What was last applied; else what the config says; else LUI and ATT.
  static absl::StatusOr<Indexes> Read(const KvReader& values, const Config& config);

  bool xml_structure = true;
  bool graph_combinations = false;
};

// What `diplo layout --apply` does. A config with indexes and no layout leaves the data as it is.
absl::Status ApplyConfig(Database& database, const Config& config, const Cancellation& cancellation);

struct StoreSummary {
  uint64_t stored = 0;
  uint64_t replaced = 0;  // Of those.
};

// All in one commit, or none. `id` is as in QueryOptions; `also` may be null, and is part of the same commit.
absl::StatusOr<StoreSummary> StoreDocuments(Database& database, const xml::Feed& feed, std::string_view id,
                                            const Cancellation& cancellation,
                                            const ValueChange& also = nullptr);
absl::Status DeleteDocument(Database& database, std::string_view name, std::string_view id);

}  // namespace diplo

// Which of the optional indexes a database has.
#pragma once

#include "common/storage/kv_store.h"
#include "master/database.h"

namespace diplo {

struct Indexes {
  // What was last applied; else what the config says; else LUI and ATT.
  static absl::StatusOr<Indexes> Read(const KvReader& values, const Config& config);

  bool xml_structure = true;
  bool graph_combinations = false;
};

// What `diplo layout --apply` does. A config with indexes and no layout leaves the data as it is.
absl::Status ApplyConfig(Database& database, const Config& config, const Cancellation& cancellation);

}  // namespace diplo

// Which of the optional indexes a database has.
#pragma once

#include "common/storage/kv_store.h"
#include "master/engine/database.h"

namespace diplo {

struct Indexes {
  // What was last applied; else what the config says; else LUI and ATT.
  static absl::StatusOr<Indexes> Read(const KvReader& values, const Config& config);
  // Records the choices that `wanted` makes. From then on they overrule the config.
  static absl::Status Apply(const IndexConfig& wanted, const KvReader& values, KvBatch& changes);

  bool xml_structure = true;
  bool graph_combinations = false;
};

}  // namespace diplo

// The layout in the master's store. All of this reaches the disk, as messages of proto/master.proto.
//
//   layout       a PageKey without numbers: Layout
//   "adaptive"   a RecordKey: Adaptive
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/model/layout.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"
#include "partitioner/adaptive.h"
#include "partitioner/layout_config.h"

namespace diplo {

// The design that a generation was built or rearranged to, and the layout that resulted.
struct BuiltLayout {
  LayoutDesign design;
  Layout layout;
  std::vector<uint64_t> copies_at;  // As CopyPlan::triples_at.
};

// A commit that changes the layout carries such a record too.
absl::StatusOr<std::string> EncodeLayout(const BuiltLayout& built);
std::optional<BuiltLayout> DecodeLayout(std::string_view bytes);

absl::Status PutLayout(Generation generation, const BuiltLayout& built, KvBatch& batch);
absl::StatusOr<BuiltLayout> ReadLayout(const KvStore& store, Generation generation);

absl::Status WriteAdaptiveState(KvStore& store, const AdaptiveState& state);
absl::StatusOr<AdaptiveState> ReadAdaptiveState(const KvStore& store);

}  // namespace diplo

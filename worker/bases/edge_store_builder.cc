#include "worker/bases/edge_store_builder.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {

EdgeStoreBuilder::EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction,
                                   const Layout& layout, uint32_t shard, Key type_predicate)
    : files_(store),
      merger_(nullptr,
              {.direction = direction, .layout = layout, .shard = shard, .type_predicate = type_predicate},
              generation, files_),
      edits_(kEditsAtOnce) {}

absl::Status EdgeStoreBuilder::Append(std::span<const Edge> edges) {
  for (size_t at = 0; at < edges.size(); at += edits_.size()) {
    const size_t size = std::min(edits_.size(), edges.size() - at);
    for (size_t i = 0; i < size; ++i) edits_[i].edge = edges[at + i];
    RETURN_IF_ERROR(merger_.Add(std::span(edits_).first(size)));
  }
  return absl::OkStatus();
}

absl::Status EdgeStoreBuilder::Finish() {
  RETURN_IF_ERROR(merger_.Finish().status());
  return files_.Ingest();
}

}  // namespace diplo

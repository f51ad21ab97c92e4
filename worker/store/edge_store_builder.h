// Builds the blocks of one direction of a new generation from sorted edges.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/model/edge.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"
#include "worker/store/tables.h"
#include "worker/store/type_index.h"

namespace diplo {

// Holds one block in memory, however large a subject is. Nothing reaches the store before Finish.
class EdgeStoreBuilder {
 public:
  EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction, uint32_t block_shift,
                   Key type_predicate);

  // Edges come in strictly ascending EdgeOrder; anything else is refused.
  absl::Status Append(std::span<const Edge> edges);

  // Makes the generation's data durable, and then its header.
  absl::Status Finish();

 private:
  struct Directory {
    uint64_t quads = 0;
    Key graph = kUnbound;
    std::vector<Key> pages;
    std::vector<uint64_t> chunks;
  };

  absl::Status StartRow(const Edge& edge);
  void CountEntries();
  absl::Status WriteChunk();
  absl::Status CloseColumn();
  absl::Status CloseBlock();
  absl::Status CloseType();

  KvStore& store_;
  const Generation generation_;
  const Tables tables_;
  const uint32_t block_shift_;
  const EdgeOrder order_;
  const Key type_predicate_;
  const bool indexes_types_;
  // One writer for each table, since each needs ascending keys.
  std::unique_ptr<BulkWriter> blocks_, overflow_, lists_, types_;
  std::map<Key, Directory> directories_;

  Edge last_{};
  // The open block.
  std::vector<Key> predicates_;
  std::vector<uint64_t> column_sizes_;
  std::string columns_;
  // The open column, and its entries that are not yet in a chunk.
  std::vector<Key> rows_;
  std::vector<uint64_t> counts_;
  std::vector<Key> values_;
  std::vector<Key> graphs_;
  uint64_t chunks_ = 0;
  // The subjects of the open row, if it is a type's.
  KeyRanges typed_;
};

}  // namespace diplo

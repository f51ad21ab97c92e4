// Builds the blocks of one direction of a generation from sorted edges.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <optional>
#include <set>
#include "absl/status/status.h"
#include "common/model/change.h"
#include "common/model/edge.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"
#include "worker/store/tables.h"
#include "worker/store/type_index.h"

namespace diplo {

// Holds one block in memory, however large a subject is. Nothing reaches the store before Finish.
class EdgeStoreBuilder {
 public:
  EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction, const Layout& layout,
                   uint32_t shard, Key type_predicate);

  // Edges come in strictly ascending EdgeOrder; anything else is refused.
  absl::Status Append(std::span<const Edge> edges);

  // Makes it all durable.
  absl::Status Finish();

  // The rest is for a fold, which appends only the blocks and list pages that have changed.

  // Lists a page that the store has, and that stays.
  void Keep(Key predicate, Key first, uint64_t chunks) {
    directories_[predicate].pages.emplace_back(first, chunks);
  }
  // Overrides what the appended edges add up to.
  void SetTotals(Key predicate, uint64_t quads, Key graph) { directories_[predicate].given = {quads, graph}; }
  // Deletes a value of the store, unless it is written again.
  void Replace(std::string key) { stale_.insert(std::move(key)); }
  // Later edges go to another page.
  absl::Status EndPage() { return CloseColumn(); }
  // In place of Finish: adds the writers that the store must ingest, which live as long as the builder.
  absl::Status Close(Stamp stamp, std::vector<BulkWriter*>& writers);

 private:
  struct Totals {
    uint64_t quads = 0;
    Key graph = kUnbound;
  };
  struct Directory {
    Totals counted;
    std::optional<Totals> given;
    std::vector<std::pair<Key, uint64_t>> pages;  // The first key and the chunks of each.
  };

  absl::Status Put(BulkWriter& writer, const std::string& key, std::string_view value);
  absl::Status WriteDirectory(Key predicate, Directory& directory);

  absl::Status StartRow(const Edge& edge);
  void CountEntries();
  absl::Status WriteChunk();
  absl::Status CloseColumn();
  absl::Status CloseBlock();
  absl::Status CloseType();

  KvStore& store_;
  const Generation generation_;
  const Tables tables_;
  const Layout layout_;
  const uint32_t shard_;
  const EdgeOrder order_;
  const Key type_predicate_;
  const bool indexes_types_;
  // One writer for each table, since each needs ascending keys.
  std::unique_ptr<BulkWriter> blocks_, overflow_, lists_, types_, rest_, deletes_;
  std::set<std::string> stale_;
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

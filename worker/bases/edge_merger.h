// Writes one direction of a new base: the blocks of another base, or none, with sorted edits.
//
// 1. The edits come in EdgeOrder, so those to one column, and those to one block, follow each other.
// 2. A ColumnMerger rewrites each column that has edits. The other columns of its block are copied as bytes.
// 3. At the end, the directories of the edited predicates are rewritten. All other pages stay the source's.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "worker/bases/column_merger.h"
#include "worker/bases/type_editor.h"
#include "worker/store/edge_store.h"

namespace diplo {

struct MergedEdges {
  std::shared_ptr<const BaseHeader> header;
  std::vector<EditedColumn> edited;  // Sorted.
};

// How many edits to pass at a time, so that the loops over them stay in the processor's first cache.
inline constexpr size_t kEditsAtOnce = 512;

// Whether an edge has keys that a column can hold.
inline bool FitsColumn(const Edge& edge) {
  return (edge.from.is_stored() || edge.from.is_inline()) && edge.predicate.is_bound() &&
         (edge.to.is_stored() || edge.to.is_inline()) &&
         (edge.graph.is_stored() || edge.graph == kDefaultGraph);
}

// Holds one block in memory, however large a subject is.
class EdgeMerger {
 public:
  // `source` may be null, and else must outlive the merger. `header` describes the new base, all but its
  // predicates and its manifest.
  EdgeMerger(const EdgeStore* source, BaseHeader header, Generation generation, StagedFiles& files);

  // Sets which edits are effective. They come in strictly ascending EdgeOrder; anything else is refused.
  absl::Status Add(std::span<MergeEdit> edits);

  // The files are then ready to be ingested.
  absl::StatusOr<MergedEdges> Finish();

 private:
  struct EditedDirectory {
    Directory stored;
    size_t stored_bytes = 0;
    std::vector<Key> removed;  // The first keys of stored pages. Sorted.
    Directory added;           // The new pages, and the inserted quads.
    uint64_t deleted = 0;
  };

  absl::Status FindDirectory(Key predicate);
  absl::Status OpenBlock(Key first);
  absl::Status OpenColumn(const Edge& edge);
  void Count(std::span<const MergeEdit> edits);
  void CloseColumn();
  void CopyColumnsBelow(Key predicate);
  void CloseBlock();
  void WriteDirectories();

  const EdgeStore* const source_;
  BaseHeader header_;
  const EdgeOrder order_;
  PageWriter pages_;
  ColumnMerger column_;
  std::optional<TypeEditor> types_;
  std::map<Key, EditedDirectory> directories_;
  std::vector<EditedColumn> edited_;
  Edge last_{};

  // The open block.
  Key block_ = kUnbound;
  std::unique_ptr<Block> stored_block_;  // Null for a list, and without a source.
  size_t next_column_ = 0;               // Of the stored block.
  bool block_changed_ = false;
  std::vector<Key> predicates_;
  std::vector<uint64_t> column_sizes_;
  std::string columns_;

  // The open column, which takes the edges of `predicate_` from keys below `end_`.
  Key predicate_ = kUnbound;
  Key first_ = kUnbound;
  Key end_ = kUnbound;
  size_t stored_bytes_ = 0;  // 0 if the source has no such column.
  EditedDirectory* directory_ = nullptr;
};

}  // namespace diplo

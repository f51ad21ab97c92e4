// Keeps the type index in step with a merge, at the cost of the types that it edits.
#pragma once

#include <map>
#include <span>

#include "worker/bases/column_merger.h"
#include "worker/store/edge_store.h"
#include "worker/store/type_index.h"

namespace diplo {

// Errors go to the PageWriter.
class TypeEditor {
 public:
  // `source` is the molecule index that is merged into, or null. If it has no type index, one is made for it.
  TypeEditor(const EdgeStore* source, Key type_predicate, PageWriter& pages);

  // The edits to the backward edges of rdf:type, in order, once they have been merged.
  void Add(std::span<const MergeEdit> edits);
  void Finish();

 private:
  absl::Status IndexSource();
  bool StaysInAnotherGraph();
  void CloseSubject();
  void CloseType();

  const EdgeStore* const source_;
  const Key type_predicate_;
  PageWriter& pages_;
  const PredicateIndex* stored_ = nullptr;  // The source's edges from types. Read when first needed.
  std::map<Key, KeyRanges> unindexed_;      // The subjects of each type, if the source has no type index.

  // The open type.
  Key type_ = kUnbound;
  KeyRanges added_;
  KeyRanges removed_;
  uint32_t searched_ = 0;  // Its stored entries below this one are those of earlier subjects.
  // The open subject.
  Key subject_ = kUnbound;
  bool inserted_ = false;
  uint32_t deletes_ = 0;
};

}  // namespace diplo

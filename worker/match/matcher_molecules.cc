// The inner loop of a pattern whose predicate is a variable.
#include <algorithm>

#include "common/model/inline_key.h"
#include "worker/match/matcher.h"

namespace diplo {

// `begin` is the first entry of the row.
bool Matcher::TakesEntry(const MoleculeRows& rows, uint32_t begin, uint32_t entry, uint32_t parent) {
  if (!Accepts(rows.GraphAt(entry), parent)) return false;
  for (uint32_t earlier = entry; merges_graphs_ && earlier-- > begin;) {
    if (rows.values[earlier] != rows.values[entry] || rows.predicates[earlier] != rows.predicates[entry])
      break;
    if (step_.scope.Includes(rows.GraphAt(earlier))) return false;
  }
  return true;
}

// Adds entries that all match, and for which there is room.
void Matcher::AddMolecule(const MoleculeRows& rows, uint32_t parent, uint32_t begin, uint32_t end) {
  size_t size = size_;
  for (uint32_t entry = begin; entry < end; ++entry) {
    const Key predicate = rows.predicates[entry];
    if (step_.collapse && size > 0 && parents_[size - 1] == parent &&
        (predicates_ == nullptr || predicates_[size - 1] == predicate)) {
      tos_[size - 1] = IntegerKey(IntegerOf(tos_[size - 1]) + 1);
      continue;
    }
    parents_[size] = parent;
    if (predicates_ != nullptr) predicates_[size] = predicate;
    if (graphs_ != nullptr) graphs_[size] = rows.GraphAt(entry);
    tos_[size++] = step_.collapse ? IntegerKey(1) : rows.values[entry];
  }
  predicates_filled_ = size_ = size;
}

bool Matcher::ExpandMolecules(const MoleculeBlock& block, std::span<const Key> skipped, KnownKeys from,
                              const KnownKeys* to, RowRange rows) {
  FillPredicates();
  absl::StatusOr<const MoleculeRows*> found = block.Find();
  if (!found.ok()) return context_.Fail(found.status());
  const Key graph = (*found)->graph;
  const bool takes_all = to == nullptr && skipped.empty() && graph.is_bound() &&
                         step_.graph.use != Place::Use::kInput && step_.scope.Includes(graph);
  for (uint32_t parent = rows.begin; parent < rows.end; ++parent) {
    const uint64_t row = from[parent].bits - block.first.bits;
    const uint32_t begin = (*found)->offsets[row];
    const uint32_t end = (*found)->offsets[row + 1];
    for (uint32_t entry = begin; entry < end;) {
      if (room() == 0) {
        if (!Emit()) return false;
        if (found = block.Find(); !found.ok()) return context_.Fail(found.status());
      }
      const MoleculeRows& molecules = **found;
      const uint32_t next = takes_all ? std::min(end, entry + static_cast<uint32_t>(room())) : entry + 1;
      if (takes_all || ((to == nullptr || molecules.values[entry] == (*to)[parent]) &&
                        !std::binary_search(skipped.begin(), skipped.end(), molecules.predicates[entry]) &&
                        TakesEntry(molecules, begin, entry, parent))) {
        AddMolecule(molecules, parent, entry, next);
      }
      entry = next;
    }
  }
  return true;
}

}  // namespace diplo

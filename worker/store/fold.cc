#include "worker/store/fold.h"

#include <map>
#include <set>

#include "common/base/status_macros.h"
#include "worker/store/edge_store_builder.h"

namespace diplo {
namespace {

// Rewrites one direction. Each value that a rewritten page had is stale, unless it is written again.
class BlockRewriter {
 public:
  BlockRewriter(const ShardView& view, Direction direction, KvStore& store)
      : view_(view),
        direction_(direction),
        stored_(view.stored(direction)),
        generation_(stored_.source().generation),
        tables_(TablesOf(direction)),
        builder_(store, generation_, direction, stored_.layout(), stored_.shard(), stored_.type_predicate()) {
  }

  absl::Status Run(std::vector<BulkWriter*>& writers) {
    RETURN_IF_ERROR(FindChanges());
    RETURN_IF_ERROR(SortOutPages());
    for (const auto& [place, page] : rewritten_) {
      const auto [block, predicate, first] = place;
      RETURN_IF_ERROR(
          page->ForEachEdge(predicate, [&](std::span<const Edge> edges) { return builder_.Append(edges); }));
      RETURN_IF_ERROR(builder_.EndPage());
    }
    return builder_.Close(view_.stamp(), writers);
  }

 private:
  absl::Status FindChanges() {
    for (const Key predicate : view_.Predicates(direction_)) {
      ASSIGN_OR_RETURN(const PredicateIndex* index, view_.Find(direction_, predicate));
      if (index == nullptr) continue;
      indexes_.emplace_back(predicate, index);
      for (const ColumnPage* page : index->pages()) {
        const auto* patched = dynamic_cast<const PatchedColumn*>(page);
        if (patched == nullptr) continue;
        if (!page->first().is_inline()) changed_blocks_.insert(page->first());
        if (direction_ != Direction::kBackward || predicate != stored_.type_predicate()) continue;
        for (const Edit& edit : patched->edits()) {
          if (!edit.insert) builder_.Replace(PageKey(generation_, kTypeTable, {edit.from.bits}));
        }
      }
    }
    return absl::OkStatus();
  }

  absl::Status SortOutPages() {
    for (const auto& [predicate, index] : indexes_) {
      builder_.Replace(PageKey(generation_, tables_.directory, {predicate.bits}));
      for (const ColumnPage* page : index->pages()) {
        const auto* patched = dynamic_cast<const PatchedColumn*>(page);
        if (patched == nullptr && !changed_blocks_.contains(page->first())) {
          builder_.Keep(predicate, page->first(), page->chunks());
          continue;
        }
        rewritten_[{stored_.BlockOf(page->first()), predicate, page->first()}] = page;
        if (const ColumnPage* old = patched != nullptr ? patched->stored() : page) Replace(predicate, *old);
      }
      builder_.SetTotals(predicate, index->quads(), index->graph());
    }
    return absl::OkStatus();
  }

  void Replace(Key predicate, const ColumnPage& page) {
    builder_.Replace(page.first().is_inline() ? ListKey(generation_, predicate, page.first())
                                              : PageKey(generation_, tables_.block, {page.first().bits}));
    for (size_t chunk = 0; chunk < page.chunks(); ++chunk) {
      builder_.Replace(OverflowKey(generation_, tables_, predicate, page.first(), chunk));
    }
  }

  const ShardView& view_;
  const Direction direction_;
  const EdgeStore& stored_;
  const Generation generation_;
  const Tables tables_;
  EdgeStoreBuilder builder_;
  std::vector<std::pair<Key, const PredicateIndex*>> indexes_;
  std::set<Key> changed_blocks_;
  std::map<std::tuple<Key, Key, Key>, const ColumnPage*> rewritten_;  // In EdgeOrder.
};

}  // namespace

absl::Status FoldDelta(const ShardView& view, KvStore& store) {
  BlockRewriter molecules(view, Direction::kForward, store);
  BlockRewriter index(view, Direction::kBackward, store);
  std::vector<BulkWriter*> writers;
  RETURN_IF_ERROR(molecules.Run(writers));
  RETURN_IF_ERROR(index.Run(writers));
  return store.Ingest(writers);
}

}  // namespace diplo

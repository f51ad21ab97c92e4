#include "worker/store/edge_delta.h"

#include <algorithm>

namespace diplo {
namespace {

constexpr Key kLowestInline = Key::Of(KeyTag::kBoolean, 0);

template <typename Stamped>
size_t CountUpTo(const std::vector<Stamped>& items, Stamp stamp) {
  return std::partition_point(items.begin(), items.end(),
                              [&](const Stamped& item) { return item.stamp <= stamp; }) -
         items.begin();
}

// Every change takes effect, so those to one edge alternate, and each pair of them cancels out.
void CancelPairs(std::vector<Edit>& edits) {
  size_t size = 0;
  for (const Edit& edit : edits) {
    if (size > 0 && !(edits[size - 1] < edit)) {
      --size;
    } else {
      edits[size++] = edit;
    }
  }
  edits.resize(size);
}

struct PatchedColumns final : PageOwner {
  std::vector<std::shared_ptr<const PatchedColumn>> pages;
};

bool CanIndex(std::span<const ColumnPage* const> pages, const BlockSource& source) {
  std::vector<Key> firsts;
  firsts.reserve(pages.size());
  for (const ColumnPage* page : pages) firsts.push_back(page->first());
  return PredicateIndex::CanHold(firsts, source.block_shift, source.cache);
}

}  // namespace

void EdgeDelta::Add(const Edge& edge, bool insert, Stamp stamp, const PredicateIndex* stored) {
  PredicateChanges& changes = predicates_[edge.predicate];
  changes.stored = stored;
  const ColumnPage* page = stored != nullptr ? stored->PageOf(edge.from) : nullptr;
  Key first = edge.from.is_inline() ? kLowestInline : stored_.BlockOf(edge.from);
  if (page != nullptr) first = page->first();
  const auto [entry, added] = changes.pages.try_emplace(first, PageChanges{.stored = page});
  if (added) block_predicates_[stored_.BlockOf(edge.from)].insert(edge.predicate);
  std::vector<StampedEdit>& edits = entry->second.edits;
  // Doubling would leave a third of the delta's memory unused.
  if (edits.size() == edits.capacity()) edits.reserve(edits.size() + edits.size() / 4 + 1);
  edits.push_back({edge.from, edge.to, edge.graph.bits, insert, stamp});

  if (changes.totals.empty()) {
    changes.totals.push_back(stored != nullptr ? Totals{stamp, stored->quads(), stored->graph()}
                                               : Totals{stamp, 0, edge.graph});
  } else if (const Totals last = changes.totals.back(); last.stamp != stamp) {
    changes.totals.push_back({stamp, last.quads, last.graph});
  }
  Totals& totals = changes.totals.back();
  totals.quads = insert ? totals.quads + 1 : totals.quads - 1;
  if (edge.graph != totals.graph) totals.graph = kUnbound;
}

void EdgeDelta::Truncate(Key predicate, Stamp after) {
  const auto found = predicates_.find(predicate);
  if (found == predicates_.end()) return;
  PredicateChanges& changes = found->second;
  if (changes.totals.empty() || changes.totals.back().stamp <= after) return;
  changes.totals.resize(CountUpTo(changes.totals, after));
  changes.patched_stamp = 0;
  changes.patched = nullptr;
  for (auto& [first, page] : changes.pages) {
    page.edits.resize(CountUpTo(page.edits, after));
    if (page.patched_edits <= page.edits.size()) continue;
    page.patched_edits = 0;
    page.patched = nullptr;
  }
}

std::shared_ptr<const PatchedColumn> EdgeDelta::PatchPage(Key first, PageChanges& page, Stamp stamp) const {
  const size_t count = CountUpTo(page.edits, stamp);
  if (count == page.patched_edits) return page.patched;
  const bool newest = count > page.patched_edits;
  std::vector<Edit> edits;
  if (newest && page.patched != nullptr)
    edits.assign(page.patched->edits().begin(), page.patched->edits().end());
  const auto sorted = static_cast<ptrdiff_t>(edits.size());
  for (size_t i = newest ? page.patched_edits : 0; i < count; ++i) edits.push_back(page.edits[i].edit());
  std::stable_sort(edits.begin() + sorted, edits.end());
  std::inplace_merge(edits.begin(), edits.begin() + sorted, edits.end());
  CancelPairs(edits);

  std::shared_ptr<const PatchedColumn> patched;
  if (!edits.empty()) {
    const Key lowest = std::min(first, edits.front().from);
    patched = std::make_shared<PatchedColumn>(stored_.source().cache, lowest, page.stored, std::move(edits));
  }
  if (newest) {
    page.patched_edits = count;
    page.patched = patched;
  }
  return patched;
}

absl::StatusOr<std::shared_ptr<const PredicateIndex>> EdgeDelta::Patch(Key predicate, Stamp stamp) {
  const auto found = predicates_.find(predicate);
  if (found == predicates_.end()) return nullptr;
  PredicateChanges& changes = found->second;
  const size_t count = CountUpTo(changes.totals, stamp);
  if (count == 0) return nullptr;
  const Totals& totals = changes.totals[count - 1];
  if (totals.stamp == changes.patched_stamp) return changes.patched;

  std::span<const ColumnPage* const> stored;
  if (changes.stored != nullptr) stored = changes.stored->pages();
  auto next = stored.begin();
  auto columns = std::make_unique<PatchedColumns>();
  std::vector<const ColumnPage*> pages;
  pages.reserve(stored.size() + changes.pages.size());
  for (auto& [first, page] : changes.pages) {
    std::shared_ptr<const PatchedColumn> patched = PatchPage(first, page, stamp);
    if (patched == nullptr) continue;
    while (next != stored.end() && (*next)->first() < first) pages.push_back(*next++);
    if (page.stored != nullptr) ++next;
    pages.push_back(columns->pages.emplace_back(std::move(patched)).get());
  }
  pages.insert(pages.end(), next, stored.end());
  // A change that only rewrites pages has no keys that the directory did not pass.
  if (pages.size() > stored.size() && !CanIndex(pages, stored_.source()))
    return stored_.source().store.Damaged("a change holds a key far from all others");
  auto index = std::make_shared<const PredicateIndex>(std::move(pages), stored_.source().block_shift,
                                                      totals.quads, totals.graph, std::move(columns));
  if (totals.stamp > changes.patched_stamp) {
    changes.patched_stamp = totals.stamp;
    changes.patched = index;
  }
  return index;
}

void EdgeDelta::AddPredicates(std::vector<Key>& predicates) const {
  for (const auto& [predicate, changes] : predicates_) predicates.push_back(predicate);
}

void EdgeDelta::AddPredicatesNear(Key from, std::vector<Key>& predicates) const {
  const auto found = block_predicates_.find(stored_.BlockOf(from));
  if (found != block_predicates_.end())
    predicates.insert(predicates.end(), found->second.begin(), found->second.end());
}

}  // namespace diplo

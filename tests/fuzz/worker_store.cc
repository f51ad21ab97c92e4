// A shard with some pages replaced, which is read, changed and folded. Or a whole one, with any change.
#include <algorithm>
#include <array>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"
#include "tests/fuzz/memory_store.h"
#include "tests/fuzz/target.h"
#include "worker/bases/base_set.h"
#include "worker/bases/edge_store_builder.h"
#include "worker/store/verify.h"

namespace diplo::fuzz {
namespace {

constexpr Generation kGeneration = 1;
constexpr Key NodeKey(uint64_t instance) { return Key::Stored(KeyTag::kIri, 16, instance); }
constexpr Key Word(uint64_t instance) { return Key::Stored(KeyTag::kIri, 18, instance); }
constexpr Key kType = Word(0), kKnows = Word(1), kAge = Word(2), kPerson = Word(3), kGraph = Word(4);

// Only the molecule store has the column that overflows, which keeps the sample small.
MemoryStore::Pages MakeShard(bool overflows) {
  std::vector<Edge> edges;
  for (const uint64_t subject : {0, 1, 3, 63, 130}) {
    edges.push_back({NodeKey(subject), kType, kPerson, kDefaultGraph});
    edges.push_back({NodeKey(subject), kAge, IntegerKey(static_cast<int64_t>(subject % 3)), kDefaultGraph});
  }
  for (const Key graph : {kDefaultGraph, kGraph}) edges.push_back({NodeKey(1), kKnows, NodeKey(3), graph});
  edges.push_back({NodeKey(130), kKnows, NodeKey(0), kDefaultGraph});
  std::vector<Edge> reversed{{kGraph, kInGraph, NodeKey(1), kDefaultGraph}};
  for (const Edge& edge : edges) reversed.push_back({edge.to, edge.predicate, edge.from, edge.graph});
  for (uint64_t object = 1; overflows && object <= kChunkEntries + 2; ++object)
    edges.push_back({NodeKey(130), kKnows, NodeKey(object), kDefaultGraph});

  const Layout layout{.block_shift = 7};
  MemoryStore store;
  for (const Direction direction : kBothDirections) {
    std::vector<Edge>& sorted = direction == Direction::kForward ? edges : reversed;
    std::sort(sorted.begin(), sorted.end(), EdgeOrder(layout));
    EdgeStoreBuilder builder(store, kGeneration, direction, layout, 0, kType);
    if (!builder.Append(sorted).ok() || !builder.Finish().ok()) std::abort();
  }
  return store.pages();
}

const MemoryStore::Pages& Shard(bool overflows) {
  static const MemoryStore::Pages kShards[] = {MakeShard(false), MakeShard(true)};
  return kShards[overflows ? 1 : 0];
}

ShardChange GoodChange() {
  return {0,
          1,
          {{NodeKey(3), kType, kPerson, kDefaultGraph}, {NodeKey(0), kAge, IntegerKey(0), kDefaultGraph}},
          {{NodeKey(2), kType, kPerson, kDefaultGraph},
           {NodeKey(300), kAge, IntegerKey(-1), kGraph},
           {NodeKey(130), kKnows, kPerson, kDefaultGraph}}};
}

// The small shard with a second base, whose pages a manifest names.
const MemoryStore::Pages& FoldedShard() {
  static const MemoryStore::Pages kPages = [] {
    MemoryStore store(Shard(false));
    PageCache cache(size_t{1} << 20);
    const std::shared_ptr<BaseSet> bases = BaseSet::Open(store, cache, kGeneration, 0).value();
    ShardChange change = GoodChange();
    if (!bases->Apply(change).ok() || !bases->Fold(change.stamp, 0).ok()) std::abort();
    return store.pages();
  }();
  return kPages;
}

// Finds rows by their keys, as a query does.
absl::Status CheckIndex(const PredicateIndex& index, const BlockSource& source) {
  absl::Status error;
  bool found = true;
  for (const ColumnPage* page : index.pages()) {
    const Column& column = page->Get(error);
    for (const uint32_t row : {0U, column.rows - 1}) {
      if (row >= column.rows) continue;
      const auto entries = index.Find(column.KeyOf(row), error);
      found = found && entries.size() == column.Begin(row + 1) - column.Begin(row);
      if (entries.size() > 0) ColumnPage::ChunkOf(*entries.column, entries.end - 1, error);
    }
    if (!page->first().is_inline())
      error.Update(source.FindRows(page->first(), source.RowsSlot(page->first())).status());
  }
  for (const Key from : {NodeKey(1), NodeKey(64), kPerson, IntegerKey(1)})
    index.Has(from, NodeKey(3), kGraph, error);
  return Require(found || !error.ok(), "a row that a scan gives is found by its key");
}

absl::Status CheckView(const ShardView& view) {
  const ReadGuard guard;
  for (const Direction direction : kBothDirections) {
    for (const Key predicate : view.Predicates(direction)) {
      if (const PredicateIndex* index = view.Find(direction, predicate).value_or(nullptr))
        RETURN_IF_ERROR(CheckIndex(*index, view.stored(direction).source()));
    }
  }
  const TypeSet* people = view.SubjectsOf(kPerson).value_or(nullptr);
  return Require(people == nullptr || !people->Contains(NodeKey(1)) || people->size() > 0,
                 "a type counts its subjects");
}

// "+" and a change; "*" and pages of the shard that overflows; "%" and pages of the folded one; or pages of
// the small one.
absl::Status RunWorkerStore(std::string_view input) {
  const bool overflows = input.starts_with('*');
  const bool is_folded = input.starts_with('%');
  MemoryStore store(is_folded ? FoldedShard() : Shard(overflows));
  ShardChange change = GoodChange();
  if (is_folded) change = {1, 2, change.inserts, change.deletes};
  if (input.starts_with('+') ? !UnpackChange(input.substr(1), change)
                             : !store.Replace(input.substr(overflows || is_folded)))
    return absl::OkStatus();
  const bool intact = !input.starts_with('+') && store.pages() == (is_folded ? FoldedShard() : Shard(false));
  PageCache cache(size_t{1} << 20);
  const absl::StatusOr<std::shared_ptr<BaseSet>> bases = BaseSet::Open(store, cache, kGeneration, 0);
  if (!bases.ok()) return intact ? bases.status() : absl::OkStatus();
  const std::vector<std::shared_ptr<ShardState>> states = (*bases)->States();
  if (states.empty()) return Require(!intact, "a shard that is whole has a base");
  const auto state = states.begin();
  RETURN_IF_ERROR(CheckView(ShardView(*state, (*state)->stored_stamp())));
  absl::Status status =
      input.size() % 4 == 0 && !intact ? (*state)->Replay(change, true) : (*state)->Apply(change);
  const ShardView changed(*state, (*state)->last_stamp());
  RETURN_IF_ERROR(CheckView(changed));
  if (!overflows) status.Update(VerifyShard(changed));
  status.Update((*bases)->Fold(changed.stamp(), 0));
  status.Update((*bases)->Drop(std::array{changed.stamp()}, 1));
  for (const std::shared_ptr<ShardState>& folded : (*bases)->States()) {
    const ShardView view(folded, folded->stored_stamp());
    RETURN_IF_ERROR(CheckView(view));
    if (!overflows) status.Update(VerifyShard(view));
  }
  return intact ? status : absl::OkStatus();
}

std::vector<std::string> WorkerStoreSeeds() {
  std::vector<std::string> seeds = MemoryStore(Shard(false)).Inputs();
  for (const std::string& input : MemoryStore(Shard(true)).Inputs()) {
    if (std::find(seeds.begin(), seeds.end(), input) == seeds.end()) seeds.push_back("*" + input);
  }
  for (const std::string& input : MemoryStore(FoldedShard()).Inputs()) {
    if (input.starts_with(kVersionTable)) seeds.push_back("%" + input);
  }
  seeds.push_back("+" + PackChange(GoodChange()));
  return seeds;
}

}  // namespace

const Target kWorkerStore{"worker_store", RunWorkerStore, WorkerStoreSeeds};

}  // namespace diplo::fuzz

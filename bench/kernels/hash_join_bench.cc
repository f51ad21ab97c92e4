// Building and probing a hash join on one key.
#include <benchmark/benchmark.h>

#include <random>

#include "common/exec/join/hash_join.h"

namespace diplo {
namespace {

constexpr VarId kShared = 0;
constexpr VarId kAdded = 1;
constexpr size_t kJoinMemory = size_t{4} << 30;

// Spread out, as the keys that pass a filter are.
Key JoinKey(uint64_t number) { return Key::Stored(KeyTag::kIri, 16, number * 37); }

Table BuildSide(size_t rows) {
  Table table{.variables = {kShared, kAdded}, .columns = {{}, {}}, .rows = rows};
  for (size_t row = 0; row < rows; ++row) {
    table.columns[0].push_back(JoinKey(row));
    table.columns[1].push_back(IntegerKey(static_cast<int64_t>(row)));
  }
  return table;
}

struct RowCounter final : Sink {
  bool Push(const Batch& batch) override {
    rows += static_cast<int64_t>(batch.size);
    return true;
  }

  int64_t rows = 0;
};

void BuildJoin(benchmark::State& state) {
  const Table table = BuildSide(state.range(0));
  QueryContext context(2, kJoinMemory, nullptr);
  for (auto _ : state) {
    JoinTable built(table, 1, context);
    benchmark::DoNotOptimize(&built);
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}
BENCHMARK(BuildJoin)->ArgName("rows")->Arg(1 << 10)->Arg(1 << 20);

// Every key has one match.
void ProbeJoin(benchmark::State& state) {
  constexpr int64_t kProbes = 256 * kBatchRows;
  QueryContext context(2, kJoinMemory, nullptr);
  const JoinTable built(BuildSide(state.range(0)), 1, context);
  std::mt19937_64 random(1);
  std::vector<Key> keys(kProbes);
  for (Key& key : keys) key = JoinKey(random() % state.range(0));
  const VarList variables = {kShared, kAdded};
  const VarList overlap;
  RowCounter counter;
  JoinProber prober(variables, overlap, /*first_only=*/false, variables, context, counter);
  for (auto _ : state) {
    for (size_t first = 0; first < keys.size(); first += kBatchRows) {
      const Key* const columns[] = {&keys[first], nullptr};
      prober.Probe({kBatchRows, columns}, built);
    }
  }
  if (counter.rows != state.iterations() * kProbes) state.SkipWithError("rows were lost");
  state.SetItemsProcessed(counter.rows);
}
BENCHMARK(ProbeJoin)->ArgName("rows")->Arg(1 << 10)->Arg(1 << 20);

}  // namespace
}  // namespace diplo

// Packing and unpacking integers of a given width.
#include <benchmark/benchmark.h>

#include <random>
#include <vector>

#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

constexpr int64_t kPackedValues = 4096;

std::vector<uint64_t> ValuesOfWidth(int64_t bits) {
  std::mt19937_64 random(1);
  std::vector<uint64_t> values(kPackedValues);
  for (uint64_t& value : values) value = random() >> (64 - bits);
  return values;
}

void Pack(benchmark::State& state) {
  const std::vector<uint64_t> values = ValuesOfWidth(state.range(0));
  std::string bytes;
  for (auto _ : state) {
    bytes.clear();
    PackInts(values, bytes);
    benchmark::DoNotOptimize(bytes.data());
  }
  state.SetItemsProcessed(state.iterations() * kPackedValues);
}
BENCHMARK(Pack)->ArgName("bits")->Arg(3)->Arg(17)->Arg(60);

void Unpack(benchmark::State& state) {
  const std::vector<uint64_t> values = ValuesOfWidth(state.range(0));
  std::string bytes;
  PackInts(values, bytes);
  std::vector<uint64_t> unpacked(kPackedValues);
  for (auto _ : state) {
    ByteReader reader(bytes);
    benchmark::DoNotOptimize(UnpackInts(reader, unpacked));
  }
  if (unpacked != values) state.SkipWithError("other values came back");
  state.SetItemsProcessed(state.iterations() * kPackedValues);
}
BENCHMARK(Unpack)->ArgName("bits")->Arg(3)->Arg(17)->Arg(60);

}  // namespace
}  // namespace diplo

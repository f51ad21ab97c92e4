// Parsing N-Triples on one thread.
#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include "common/rdf/read/reader.h"

namespace diplo {
namespace {

struct QuadCounter final : QuadSink {
  absl::Status Add(const QuadView& /*quad*/) override {
    ++count;
    return absl::OkStatus();
  }

  int64_t count = 0;
};

void ParseNTriples(benchmark::State& state) {
  std::string text;
  for (int i = 0; i < 20'000; ++i) {
    text += fmt::format(
        "<http://example.org/library/reader{0}> <http://example.org/library/name> \"Reader {0}\"@en .\n"
        "<http://example.org/library/reader{0}> <http://example.org/library/borrowed> "
        "<http://example.org/library/book{1}> .\n",
        i, i * 7);
  }
  QuadCounter counter;
  for (auto _ : state) {
    if (!ParseRdf(text, RdfFormat::kNTriples, "", counter).ok()) state.SkipWithError("a syntax error");
  }
  state.SetItemsProcessed(counter.count);
  state.SetBytesProcessed(state.iterations() * static_cast<int64_t>(text.size()));
}
BENCHMARK(ParseNTriples);

}  // namespace
}  // namespace diplo

// From keys to text and back, with all pages in the cache.
#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>
#include <random>

#include "common/base/status_macros.h"
#include "common/model/batch.h"
#include "common/storage/read_guard.h"
#include "master/key_index/key_index.h"
#include "master/key_index/segment_builder.h"

namespace diplo {
namespace {

constexpr size_t kTerms = size_t{1} << 20;

// These sort as their numbers do.
Term IriNumbered(size_t number) {
  return Term::Iri(fmt::format("http://example.org/town{:04}/reader{:03}", number / 1000, number % 1000));
}

// An index of kTerms IRIs in a temporary folder.
class FilledIndex {
 public:
  FilledIndex() : status(Fill()) {}
  ~FilledIndex() {
    index.reset();
    store_.reset();
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

 private:
  absl::Status Fill() {
    if (mkdtemp(folder_.data()) == nullptr) return absl::InternalError("cannot create " + folder_);
    ASSIGN_OR_RETURN(store_, KvStore::Open(folder_));
    ASSIGN_OR_RETURN(const auto scratch, SpillFile::Create(folder_));
    SegmentBuilder builder(*store_, 1, *scratch, size_t{1} << 20);
    for (size_t number = 0; number < kTerms; ++number) {
      std::string bytes;
      AppendTermBytes(IriNumbered(number).view(), bytes);
      RETURN_IF_ERROR(builder.AddTerm(bytes));
    }
    builder.SetClasses(std::array{KeyTag::kIri}, std::array{uint64_t{kTerms}});
    for (size_t number = 0; number < kTerms; ++number) {
      RETURN_IF_ERROR(
          builder.AddKey(keys.emplace_back(Key::Stored(KeyTag::kIri, kFirstStoredClass, number))));
    }
    RETURN_IF_ERROR(builder.Finish());
    ASSIGN_OR_RETURN(index, KeyIndex::Open(*store_, cache_, 1));
    std::vector<TermView> terms(kTerms);
    const ReadGuard guard;
    return index->Decode(keys, terms.data());
  }

  std::string folder_ = std::filesystem::temp_directory_path() / "diplo-kernels-XXXXXX";
  std::unique_ptr<KvStore> store_;
  PageCache cache_{size_t{1} << 30};

 public:
  std::vector<Key> keys;
  std::shared_ptr<const KeyIndex> index;
  const absl::Status status;
};

void DecodeKeys(benchmark::State& state) {
  FilledIndex filled;
  if (!filled.status.ok()) return state.SkipWithError(filled.status.ToString().c_str());
  if (state.range(0) != 0) std::shuffle(filled.keys.begin(), filled.keys.end(), std::mt19937_64(1));
  std::vector<TermView> terms(kBatchRows);
  size_t first = 0;
  for (auto _ : state) {
    const ReadGuard guard;
    if (!filled.index->Decode({&filled.keys[first], kBatchRows}, terms.data()).ok()) {
      state.SkipWithError("cannot decode");
    }
    first = (first + kBatchRows) % kTerms;
  }
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(kBatchRows));
}
BENCHMARK(DecodeKeys)->ArgName("shuffled")->Arg(0)->Arg(1)->Iterations(20'000);

void FindTerms(benchmark::State& state) {
  const FilledIndex filled;
  if (!filled.status.ok()) return state.SkipWithError(filled.status.ToString().c_str());
  std::mt19937_64 random(1);
  std::vector<Term> terms(kBatchRows);
  for (Term& term : terms) term = IriNumbered(random() % kTerms);
  for (auto _ : state) {
    for (const Term& term : terms) {
      std::string bytes;
      AppendTermBytes(term.view(), bytes);
      if (!filled.index->Find(bytes).value_or(kUnbound).is_bound()) state.SkipWithError("not found");
    }
  }
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(kBatchRows));
}
BENCHMARK(FindTerms)->Iterations(500);

}  // namespace
}  // namespace diplo

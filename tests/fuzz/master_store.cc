// A master's store with some pages replaced, which is recovered and read. Also the file of the path index.
#include <algorithm>
#include <filesystem>

#include "common/base/status_macros.h"
#include "master/commit/checkpoint.h"
#include "master/key_index/compact_leaf.h"
#include "master/paths/index_file.h"
#include "master/search/searchable.h"
#include "master/xml/editor.h"
#include "master/xml/xpath.h"
#include "tests/fuzz/memory_store.h"
#include "tests/fuzz/saved_files.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

// The saved databases never change, so findings keep their meaning. RocksDB writes to what it opens.
MemoryStore::Pages ReadSavedStore(std::string_view format) {
  namespace fs = std::filesystem;
  std::string folder = fs::temp_directory_path() / "diplo-fuzz-XXXXXX";
  fs::copy(testing::PathInTests("master/formats/" + std::string(format) + "/db/master"),
           mkdtemp(folder.data()));
  MemoryStore::Pages pages;
  const absl::Status status = KvStore::Open(folder).value()->ForEach("", [&](auto key, auto value) {
    pages.emplace(key, value);
    return absl::OkStatus();
  });
  fs::remove_all(folder);
  if (!status.ok()) std::abort();
  return pages;
}

// The first has shards, copies, a checkpoint and a log; the second has words and an XML document.
const MemoryStore::Pages& Saved(size_t which) {
  static const MemoryStore::Pages kSaved[] = {ReadSavedStore("1"), ReadSavedStore("1-extras")};
  return kSaved[which];
}

// Each Read function returns the first error that it has met.

absl::Status ReadTerms(const Snapshot& snapshot) {
  const KeyIndex& index = *snapshot.keys;
  absl::Status status;
  for (ClassId id = kFirstStoredClass; id < std::min<ClassId>(index.classes().size(), 64); ++id) {
    const Key end = Key::Stored(index.classes().TagOf(id), id, index.classes().EndOf(id));
    if (end.instance() == 0) continue;
    const absl::StatusOr<Term> last = snapshot.TermOf({end.bits - 1});
    status.Update(last.status());
    if (last.ok() && last->kind != TermKind::kNone) status.Update(snapshot.Find(last->view()).status());
  }
  const auto words = snapshot.words->IndexOf(index.segments()[0]);
  if (words.value_or(nullptr) == nullptr) return status.ok() ? words.status() : status;
  ASSIGN_OR_RETURN(const std::vector<Posting> postings,
                   snapshot.words->Find({"", true}, index, snapshot.recent, snapshot.recent_count, 1000));
  for (const Posting& posting : postings) {
    Key key;
    RETURN_IF_ERROR(snapshot.words->KeysOf({&posting.term, 1}, &key));
    RETURN_IF_ERROR(snapshot.TermOf(key).status());
  }
  return status;
}

absl::Status ReadSnapshot(MemoryStore& store, size_t cache_bytes) {
  PageCache cache(cache_bytes);
  RETURN_IF_ERROR(ReadAdaptiveState(store).status());
  ASSIGN_OR_RETURN(const State state, ReadState(store));
  ASSIGN_OR_RETURN(const Snapshot snapshot, Recover(store, cache, state, {}));
  absl::Status status = ReadTerms(snapshot);
  status.Update(WriteCheckpoint(store, snapshot));
  return status;
}

absl::Status ReadDocuments(const MemoryStore& store) {
  constexpr size_t kMemory = size_t{1} << 20;
  const xml::XPathQuery query{"//n:b[@k = 1 and contains(., 'oë')]", {{"n", "urn:n"}}, std::nullopt, kMemory};
  absl::Status status = xml::RunXPath(query, store, {}).status();
  ASSIGN_OR_RETURN(const xml::DocumentTotals totals, xml::DocumentTotals::Read(store));
  xml::Editor editor(store, totals);
  ASSIGN_OR_RETURN(const std::optional<uint64_t> replaced,
                   editor.Put({"one", "<a k='1'>Zoë</a>"}, totals.next, kMemory));
  if (replaced) RETURN_IF_ERROR(editor.RemoveReplaced(*replaced));
  KvBatch changes;
  editor.Finish(changes).Write(changes);
  return status;
}

template <size_t kWhich>
absl::Status CheckStore(std::string_view input) {
  MemoryStore store(Saved(kWhich));
  if (!store.Replace(input)) return absl::OkStatus();
  const bool intact = store.pages() == Saved(kWhich);
  // A full cache keeps leaves front-coded.
  const absl::Status status = input.starts_with('$')
                                  ? ReadDocuments(store)
                                  : ReadSnapshot(store, input.size() % 2 == 0 ? 1 << 20 : 0);
  return intact ? status : absl::OkStatus();
}

absl::Status CheckLeaf(std::string_view bytes) {
  const std::unique_ptr<TextPage> page = TextPage::Decode(bytes);
  const std::unique_ptr<CompactLeaf> leaf = CompactLeaf::Decode(bytes);
  RETURN_IF_ERROR(Require((page == nullptr) == (leaf == nullptr) || bytes.size() >> 16 != 0,
                          "both forms of a leaf take the same bytes"));
  if (leaf == nullptr) return absl::OkStatus();
  SpelledTerms spelled;
  TextPageBuilder builder;
  for (size_t place = 0; place < page->size(); ++place) {
    const size_t anywhere = place * (1 + bytes.size() % 7) % page->size();
    RETURN_IF_ERROR(Require(spelled.Spell(*leaf, anywhere) == page->At(anywhere),
                            "both forms of a leaf have the same strings"));
    RETURN_IF_ERROR(Require(page->CountUpTo(page->At(place)) <= page->size(), "a search stays in its page"));
    builder.Add(page->At(place));
  }
  const std::unique_ptr<TextPage> again = TextPage::Decode(builder.Take(0));
  return Require(again != nullptr && again->At(page->size() - 1) == builder.last(),
                 "a written page reads back the same");
}

// Its checksum is made good, so that the header is looked at.
absl::Status CheckPathIndex(std::string_view bytes) {
  std::string file(bytes);
  paths::Header header;
  if (file.size() >= sizeof(header)) {
    std::memcpy(&header, file.data(), sizeof(header));
    paths::Seal(file, header);
  }
  if (!paths::ReadHeader(file).ok()) return absl::OkStatus();
  for (const paths::Column& column : paths::ColumnsOf(file, header)) {
    if (column.size() == 0) continue;
    RETURN_IF_ERROR(Require(column[column.size() - 1] == column.GetAlone(column.size() - 1),
                            "both ways to read a number agree"));
  }
  return absl::OkStatus();
}

absl::Status RunMasterStore(std::string_view input) {
  return RunChosen(input,
                   {{'0', CheckStore<0>}, {'1', CheckStore<1>}, {'l', CheckLeaf}, {'p', CheckPathIndex}});
}

std::vector<std::string> MasterStoreSeeds() {
  std::vector<std::string> seeds{"p" + SavedFile("master/formats/1-extras/db/paths")};
  for (const size_t which : {0, 1}) {
    for (const std::string& input : MemoryStore(Saved(which)).Inputs())
      seeds.push_back(std::to_string(which) + input);
  }
  TextPageBuilder leaf;
  for (int number = 100; number < 140; ++number) leaf.Add("\2http://example.org/" + std::to_string(number));
  seeds.push_back("l" + leaf.Take(0));
  return seeds;
}

}  // namespace

const Target kMasterStore{"master_store", RunMasterStore, MasterStoreSeeds};

}  // namespace diplo::fuzz

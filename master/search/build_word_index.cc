#include "master/search/build_word_index.h"

#include <array>
#include <atomic>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/key_index/text_page.h"
#include "master/search/word_index.h"
#include "master/search/word_runs.h"

namespace diplo {
namespace {

constexpr size_t kPageBytes = size_t{8} << 10;
constexpr size_t kChunksOfCore = 4;
constexpr double kShareOfReading = 0.85;

struct IndexedChunk {
  absl::Status status;
  std::vector<WordRun> runs;
  TextTotals totals;
};

absl::Status ReadChunk(const Segment& segment, uint64_t first, uint64_t end, WordRunWriter& writer,
                       TextTotals& totals, absl::FunctionRef<absl::Status()> leaf_done) {
  WordSplitter splitter;
  std::vector<std::string_view> scratch;
  for (uint64_t leaf = first; leaf < end; ++leaf) {
    ASSIGN_OR_RETURN(const std::unique_ptr<TextPage> page, segment.ReadLeaf(leaf));
    for (size_t place = 0; place < page->size(); ++place) {
      totals.Add(
          ForEachPosting(leaf << kPageShift | place, splitter.OfTerm(TermOfBytes(page->At(place))), scratch,
                         [&](std::string_view word, const Posting& posting) { writer.Add(word, posting); }));
    }
    RETURN_IF_ERROR(writer.SpillIfFull());
    RETURN_IF_ERROR(leaf_done());
  }
  return writer.Spill();
}

class PageWriter {
 public:
  PageWriter(KvStore& store, SegmentId segment)
      : store_(store), segment_(segment), pages_(store.NewBulkWriter()) {}

  // A long list gets a page of its own, so that its neighbours do not pay for it.
  absl::Status Add(std::string_view word, std::string_view postings) {
    if (page_.size() + postings.size() > kPageBytes) RETURN_IF_ERROR(ClosePage());
    if (page_.empty()) PutSized(word, firsts_);
    PutSized(word, page_);
    PutSized(postings, page_);
    return absl::OkStatus();
  }

  absl::Status Finish(TextTotals totals) {
    RETURN_IF_ERROR(ClosePage());
    std::string bytes;
    for (const uint64_t number : {totals.terms, totals.words, count_}) PutVarint(bytes, number);
    const std::unique_ptr<BulkWriter> header = store_.NewBulkWriter();
    RETURN_IF_ERROR(header->Put(PageKey(segment_, kWordHeaderTable), bytes + firsts_));
    return store_.Ingest(std::array{header.get(), pages_.get()});
  }

 private:
  absl::Status ClosePage() {
    return page_.empty() ? absl::OkStatus()
                         : pages_->Put(PageKey(segment_, kWordTable, {count_++}), std::exchange(page_, {}));
  }

  KvStore& store_;
  const SegmentId segment_;
  const std::unique_ptr<BulkWriter> pages_;
  std::string page_;
  std::string firsts_;
  uint64_t count_ = 0;
};

}  // namespace

absl::Status BuildWordIndex(KvStore& store, const Segment& segment, size_t memory,
                            absl::FunctionRef<absl::Status(double)> progress) {
  ASSIGN_OR_RETURN(const std::unique_ptr<SpillFile> scratch, SpillFile::Create(store.staging()));
  const uint64_t leaves = segment.leaves();
  std::vector<IndexedChunk> chunks(std::min<uint64_t>(leaves, kChunksOfCore * CoreCount()));
  std::atomic<uint64_t> read{0};
  ParallelFor(chunks.size(), CoreCount(), [&](size_t number) {
    WordRunWriter writer(*scratch, memory / 2 / CoreCount());
    IndexedChunk& chunk = chunks[number];
    chunk.status = ReadChunk(
        segment, leaves * number / chunks.size(), leaves * (number + 1) / chunks.size(), writer, chunk.totals,
        [&] {
          return progress(kShareOfReading * static_cast<double>(++read) / static_cast<double>(leaves));
        });
    chunk.runs = std::move(writer.runs);
  });

  std::vector<WordRun> runs;
  TextTotals totals;
  for (const IndexedChunk& chunk : chunks) {
    RETURN_IF_ERROR(chunk.status);
    runs.insert(runs.end(), chunk.runs.begin(), chunk.runs.end());
    totals = {totals.terms + chunk.totals.terms, totals.words + chunk.totals.words};
  }
  PageWriter pages(store, segment.id());
  uint64_t words = 0;
  RETURN_IF_ERROR(MergeWordRuns(runs, *scratch, [&](std::string_view word, std::string_view postings) {
    if (++words % 4096 == 0) RETURN_IF_ERROR(progress(kShareOfReading));
    return pages.Add(word, postings);
  }));
  return pages.Finish(totals);
}

}  // namespace diplo

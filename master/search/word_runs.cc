#include "master/search/word_runs.h"

#include <deque>
#include <tuple>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kPieceBytes = size_t{64} << 10;
constexpr size_t kBytesOfList = 200;

class Cursor {
 public:
  Cursor(const WordRun& run, size_t number) : number(number), run_(run) {}

  // False at the end.
  absl::StatusOr<bool> Next(const SpillFile& scratch) {
    if (reader_.rest().empty()) {
      if (next_piece_ == run_.size()) return false;
      RETURN_IF_ERROR(scratch.Read(run_[next_piece_++], piece_));
      reader_ = ByteReader(piece_);
    }
    word = reader_.Sized();
    last = reader_.Varint();
    postings = reader_.Sized();
    return true;
  }

  const size_t number;
  std::string_view word;
  TermId last = 0;
  std::string_view postings;

 private:
  const WordRun& run_;
  size_t next_piece_ = 0;
  std::string piece_;
  ByteReader reader_{{}};
};

}  // namespace

void WordRunWriter::Add(std::string_view word, const Posting& posting) {
  const auto [entry, added] = lists_.try_emplace(absl::string_view(word.data(), word.size()));
  List& list = entry->second;
  const size_t before = list.postings.capacity();
  PutPosting(posting, std::exchange(list.last, posting.term), list.postings);
  bytes_ += list.postings.capacity() - before + (added ? kBytesOfList + word.size() : 0);
}

absl::Status WordRunWriter::Spill() {
  std::vector<const decltype(lists_)::value_type*> sorted;
  for (const auto& entry : lists_) sorted.push_back(&entry);
  std::sort(sorted.begin(), sorted.end(), [](const auto* a, const auto* b) { return a->first < b->first; });
  WordRun& run = runs.emplace_back();
  std::string piece;
  for (const auto* entry : sorted) {
    PutSized(entry->first, piece);
    PutVarint(piece, entry->second.last);
    PutSized(entry->second.postings, piece);
    if (piece.size() < kPieceBytes && entry != sorted.back()) continue;
    ASSIGN_OR_RETURN(run.emplace_back(), scratch_.Append(piece));
    piece.clear();
  }
  lists_.clear();
  bytes_ = 0;
  return absl::OkStatus();
}

absl::Status MergeWordRuns(
    const std::vector<WordRun>& runs, const SpillFile& scratch,
    absl::FunctionRef<absl::Status(std::string_view word, std::string_view postings)> visit) {
  std::deque<Cursor> cursors;
  std::vector<Cursor*> started;
  for (const WordRun& run : runs) {
    ASSIGN_OR_RETURN(const bool has_word, cursors.emplace_back(run, cursors.size()).Next(scratch));
    if (has_word) started.push_back(&cursors.back());
  }
  MergeHeap open(std::move(started), [](const Cursor* a, const Cursor* b) {
    return std::tie(a->word, a->number) < std::tie(b->word, b->number);
  });
  for (std::string word, postings; !open.empty(); postings.clear()) {
    word = open.top().word;
    for (TermId last = 0; !open.empty() && open.top().word == word;) {
      Cursor& cursor = open.top();
      // A run's first term is whole, and must now follow the last of the run before.
      ByteReader reader(cursor.postings);
      PutVarint(postings, reader.Varint() - std::exchange(last, cursor.last));
      postings += reader.rest();
      ASSIGN_OR_RETURN(const bool has_word, cursor.Next(scratch));
      open.Settle(has_word);
    }
    RETURN_IF_ERROR(visit(word, postings));
  }
  return absl::OkStatus();
}

}  // namespace diplo

// Postings on their way into the word index: sorted runs in a scratch file, and their merge.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "common/storage/spill_file.h"
#include "master/search/postings.h"

namespace diplo {

// Each piece is | word | last term | postings | ..., written as in a page.
using WordRun = std::vector<SpillFile::Piece>;

// Takes postings in the order of their terms. Used by one thread.
class WordRunWriter {
 public:
  WordRunWriter(SpillFile& scratch, size_t memory) : scratch_(scratch), memory_(memory) {}

  void Add(std::string_view word, const Posting& posting);
  absl::Status SpillIfFull() { return bytes_ > memory_ ? Spill() : absl::OkStatus(); }
  absl::Status Spill();

  std::vector<WordRun> runs;

 private:
  struct List {
    TermId last = 0;
    std::string postings;
  };

  SpillFile& scratch_;
  const size_t memory_;
  absl::flat_hash_map<std::string, List> lists_;
  size_t bytes_ = 0;
};

// Gives each word, in order, with all its postings. The terms of each run come before those of the next.
absl::Status MergeWordRuns(
    const std::vector<WordRun>& runs, const SpillFile& scratch,
    absl::FunctionRef<absl::Status(std::string_view word, std::string_view postings)> visit);

}  // namespace diplo

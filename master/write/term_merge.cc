#include "master/write/term_merge.h"

#include <cstring>

#include "common/storage/bytes.h"
#include "common/storage/status_macros.h"
#include "master/write/classifier.h"
#include "master/write/merge_heap.h"

namespace diplo {
namespace {

class TermCursor {
 public:
  TermCursor(const Run& run, uint32_t number, const SpillFile& scratch)
      : number(number), run_(&run), scratch_(&scratch) {}

  // False at the end.
  absl::StatusOr<bool> Next() {
    if (at_ == piece_.size()) {
      if (next_piece_ == run_->terms.size()) return false;
      RETURN_IF_ERROR(scratch_->Read(run_->terms[next_piece_++], piece_));
      at_ = 0;
    }
    ByteReader reader(std::string_view(piece_).substr(at_));
    term.resize(reader.Count(term.size()));
    term.append(reader.Bytes(reader.Varint()));
    usage = {};
    if (static_cast<TermKind>(term[0]) <= TermKind::kIri) {
      const std::string_view bytes = reader.Bytes(sizeof usage);
      std::memcpy(&usage, bytes.data(), bytes.size());
    }
    if (!reader.ok()) return absl::DataLossError("a scratch file of the load is damaged");
    at_ = piece_.size() - reader.rest().size();
    return true;
  }

  uint32_t number;
  std::string term;
  Usage usage;

 private:
  const Run* run_;
  const SpillFile* scratch_;
  size_t next_piece_ = 0;
  std::string piece_;
  size_t at_ = 0;
};

class TermMerger {
 public:
  TermMerger(std::span<Run> runs, SpillFile& scratch, KeyIndexBuilder& index)
      : runs_(runs), scratch_(scratch), index_(index) {}

  // The first pass. For the second it notes, for each term: | 1 + each run that has it | 0 | its group |.
  absl::Status Merge(const std::function<absl::Status(double)>& progress) {
    std::vector<TermCursor> cursors;
    std::vector<TermCursor*> started;
    cursors.reserve(runs_.size());
    uint64_t total = 0;
    for (const Run& run : runs_) {
      total += run.term_count;
      TermCursor& cursor = cursors.emplace_back(run, cursors.size(), scratch_);
      ASSIGN_OR_RETURN(const bool has_term, cursor.Next());
      if (has_term) started.push_back(&cursor);
    }
    MergeHeap heap(std::move(started),
                   [](const TermCursor* a, const TermCursor* b) { return a->term < b->term; });

    std::string term;
    std::string notes;
    for (uint64_t done = 0; !heap.empty();) {
      term = heap.top().term;
      Usage usage;
      do {
        TermCursor& cursor = heap.top();
        usage.Merge(cursor.usage);
        PutVarint(notes, cursor.number + 1);
        ++done;
        ASSIGN_OR_RETURN(const bool has_term, cursor.Next());
        heap.Settle(has_term);
      } while (!heap.empty() && heap.top().term == term);

      const TermView view = TermOfBytes(term);
      if (view.kind == TermKind::kLangString && (languages.empty() || languages.back() != view.annotation)) {
        languages.emplace_back(view.annotation);
      }
      PutVarint(notes, 0);
      PutVarint(notes, classifier_.Add(view, usage));
      RETURN_IF_ERROR(index_.AddTerm(term));
      if (notes.size() >= kPieceBytes || heap.empty()) {
        ASSIGN_OR_RETURN(notes_.emplace_back(), scratch_.Append(notes));
        notes.clear();
        RETURN_IF_ERROR(progress(static_cast<double>(done) / static_cast<double>(total)));
      }
    }
    return absl::OkStatus();
  }

  // The second pass.
  absl::Status Number() {
    const Classifier::Classes classes = classifier_.Decide();
    RETURN_IF_ERROR(index_.SetClasses(classes.tags));
    std::vector<std::string> keys(runs_.size());
    std::vector<uint64_t> holders;
    std::string notes;
    for (const SpillFile::Piece piece : notes_) {
      RETURN_IF_ERROR(scratch_.Read(piece, notes));
      for (ByteReader reader(notes); !reader.rest().empty(); holders.clear()) {
        while (const uint64_t holder = reader.Count(runs_.size())) holders.push_back(holder - 1);
        ASSIGN_OR_RETURN(const Key key,
                         index_.Number(classes.of_group[reader.Count(classes.of_group.size() - 1)]));
        for (const uint64_t run : holders) {
          keys[run].append(reinterpret_cast<const char*>(&key), sizeof key);
          if (keys[run].size() >= kPieceBytes / 4) RETURN_IF_ERROR(SpillKeys(runs_[run], keys[run]));
        }
      }
    }
    for (size_t run = 0; run < runs_.size(); ++run) RETURN_IF_ERROR(SpillKeys(runs_[run], keys[run]));
    return absl::OkStatus();
  }

  std::vector<std::string> languages;

 private:
  absl::Status SpillKeys(Run& run, std::string& keys) {
    ASSIGN_OR_RETURN(run.keys.emplace_back(), scratch_.Append(keys));
    keys.clear();
    return absl::OkStatus();
  }

  const std::span<Run> runs_;
  SpillFile& scratch_;
  KeyIndexBuilder& index_;
  Classifier classifier_;
  Pieces notes_;
};

}  // namespace

absl::StatusOr<std::vector<std::string>> MergeTerms(std::span<Run> runs, SpillFile& scratch,
                                                    KeyIndexBuilder& index,
                                                    const std::function<absl::Status(double)>& progress) {
  TermMerger merger(runs, scratch, index);
  RETURN_IF_ERROR(merger.Merge(progress));
  RETURN_IF_ERROR(merger.Number());
  return std::move(merger.languages);
}

}  // namespace diplo

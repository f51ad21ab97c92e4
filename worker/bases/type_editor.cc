#include "worker/bases/type_editor.h"

#include <algorithm>
#include <utility>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

KeyRanges RangesWithout(const KeyRanges& ranges, const KeyRanges& removed) {
  KeyRanges rest;
  size_t hole = 0;
  for (size_t i = 0; i < ranges.firsts.size(); ++i) {
    uint64_t next = ranges.firsts[i].bits;
    for (; hole < removed.firsts.size() && removed.firsts[hole].bits < ranges.End(i); ++hole) {
      if (removed.firsts[hole].bits > next) rest.Add(Key{next}, removed.firsts[hole].bits - next);
      next = std::max(next, removed.End(hole));
      if (next > ranges.End(i)) break;
    }
    if (next < ranges.End(i)) rest.Add(Key{next}, ranges.End(i) - next);
  }
  return rest;
}

KeyRanges RangesOfBoth(const KeyRanges& a, const KeyRanges& b) {
  KeyRanges both;
  uint64_t end = 0;
  for (size_t i = 0, j = 0; i < a.firsts.size() || j < b.firsts.size();) {
    const bool from_a = j == b.firsts.size() || (i < a.firsts.size() && a.firsts[i] < b.firsts[j]);
    const KeyRanges& ranges = from_a ? a : b;
    const size_t range = from_a ? i++ : j++;
    const uint64_t begin = std::max(end, ranges.firsts[range].bits);
    end = std::max(end, ranges.End(range));
    both.Add(Key{begin}, end - begin);
  }
  return both;
}

}  // namespace

TypeEditor::TypeEditor(const EdgeStore* source, Key type_predicate, PageWriter& pages)
    : source_(source), type_predicate_(type_predicate), pages_(pages) {
  if (source_ != nullptr && !source_->type_predicate().is_bound()) pages_.Fail(IndexSource());
}

absl::Status TypeEditor::IndexSource() {
  ASSIGN_OR_RETURN(stored_, source_->Find(type_predicate_));
  if (stored_ == nullptr) return absl::OkStatus();
  Key type = kUnbound;
  KeyRanges* subjects = nullptr;
  for (const ColumnPage* page : stored_->pages()) {
    RETURN_IF_ERROR(page->ForEachEdge(type_predicate_, [&](std::span<const Edge> edges) {
      for (const Edge& edge : edges) {
        if (std::exchange(type, edge.from) != edge.from) subjects = &unindexed_[type];
        subjects->Add(edge.to);
      }
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

void TypeEditor::Add(std::span<const MergeEdit> edits) {
  for (const MergeEdit& edit : edits) {
    if (!edit.effective) continue;
    if (edit.edge.from != type_ || edit.edge.to != subject_) {
      CloseSubject();
      if (edit.edge.from != type_) CloseType();
      type_ = edit.edge.from;
      subject_ = edit.edge.to;
    }
    inserted_ = inserted_ || edit.insert;
    deletes_ += edit.insert ? 0 : 1;
  }
}

// Whether the source gives the open subject its type in more graphs than it has been deleted from.
bool TypeEditor::StaysInAnotherGraph() {
  if (stored_ == nullptr) {
    const absl::StatusOr<const PredicateIndex*> found = source_->Find(type_predicate_);
    pages_.Fail(found.status());
    stored_ = found.value_or(nullptr);
  }
  if (stored_ == nullptr || stored_->graph().is_bound()) return false;
  const ReadGuard guard;
  absl::Status error;
  const Row row = stored_->Find(type_, error);
  const Chunk* chunk = nullptr;
  if (row.size() > 0) {
    searched_ = LowerBound(*row.column, std::clamp(searched_, row.begin, row.end), row.end, subject_,
                           kUnbound, error);
    searched_ += std::min(deletes_, row.end - searched_);
    if (searched_ < row.end) chunk = ColumnPage::ChunkOf(*row.column, searched_, error);
  }
  pages_.Fail(error);
  return chunk != nullptr && chunk->values[searched_ % kChunkEntries] == subject_;
}

void TypeEditor::CloseSubject() {
  if (inserted_) {
    added_.Add(subject_);
  } else if (deletes_ > 0 && !StaysInAnotherGraph()) {
    removed_.Add(subject_);
  }
  inserted_ = false;
  deletes_ = 0;
}

void TypeEditor::CloseType() {
  searched_ = 0;
  if (added_.firsts.empty() && removed_.firsts.empty()) return;
  const PageName name{kTypeTable, type_.bits};
  KeyRanges subjects;
  if (auto known = unindexed_.extract(type_)) {
    subjects = std::move(known.mapped());
  } else if (source_ != nullptr) {
    const absl::StatusOr<size_t> bytes = ReadSubjects(source_->source(), type_, subjects);
    if (!bytes.ok()) return pages_.Fail(bytes.status());
    if (*bytes > 0) pages_.Remove(name, *bytes);
  }
  subjects = RangesOfBoth(RangesWithout(subjects, std::exchange(removed_, {})), std::exchange(added_, {}));
  if (!subjects.firsts.empty()) pages_.Put(name, subjects.Encode());
}

void TypeEditor::Finish() {
  CloseSubject();
  CloseType();
  for (const auto& [type, subjects] : unindexed_) pages_.Put({kTypeTable, type.bits}, subjects.Encode());
}

}  // namespace diplo

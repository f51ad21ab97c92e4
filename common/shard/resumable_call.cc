#include "common/shard/resumable_call.h"

#include <algorithm>

#include "absl/hash/hash.h"
#include "common/base/status_macros.h"
#include "common/exec/output_batch.h"
#include "common/exec/spilled_rows.h"

namespace diplo {
namespace {

// Past this, the answer goes on without being kept, so that it does not fill the disk.
constexpr uint64_t kMostKeptBytes = uint64_t{16} << 30;
constexpr uint64_t kBytesBesideKeys = 40;

// Whether all replicas give the same rows, or differ only in repeats that do not matter.
bool IsRepeatable(const Pipeline& pipeline) {
  return std::all_of(pipeline.steps.begin(), pipeline.steps.end(), [](const Step& step) {
    bool repeatable = std::visit(
        Overloaded{[](const MatchStep& match) { return match.weight == kNoVar; },
                   [&](const DistinctStep& distinct) {
                     return std::all_of(step.keep.begin(), step.keep.end(), [&](VarId kept) {
                       return std::count(distinct.variables.begin(), distinct.variables.end(), kept) > 0;
                     });
                   },
                   [](const SliceStep&) { return false; }, [](const CombineStep&) { return false; },
                   [](const TopStep&) { return false; }, [](const auto&) { return true; }},
        step.action);
    ForEachInner(step, [&](const Pipeline& inner) { repeatable = repeatable && IsRepeatable(inner); });
    return repeatable;
  });
}

void Gather(const Key* const* columns, const uint32_t* rows, size_t size, RowPage& page) {
  page.size = 0;
  for (size_t i = 0; i < size; ++i) page.Add({0, columns}, rows[i]);
}

}  // namespace

bool IsWorthAnotherReplica(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsOutOfRange(status) || absl::IsAborted(status) ||
         absl::IsDataLoss(status) || absl::IsInternal(status);
}

absl::Status ResumableCall::Attempt(absl::FunctionRef<absl::Status(SinkFactory&)> execute, bool guarded) {
  MutexLock lock(mutex_);
  if (mode_ == Mode::kHold) journal_.Clear();
  const bool resumes = journal_.rows() > 0;
  lock.unlock();
  if (!resumes)
    mode_ = !guarded ? Mode::kDirect : (IsRepeatable(subquery_.pipeline) ? Mode::kKeep : Mode::kHold);
  RETURN_IF_ERROR(resumes ? Resume(execute) : execute(*this));
  lock.lock();
  if (mode_ == Mode::kHold && context_.Alive()) context_.Check(Release());
  if (sink_ != nullptr && context_.Alive()) sink_->Flush();
  return absl::OkStatus();
}

Sink& ResumableCall::NewSink() {
  if (mode_ != Mode::kDirect) return *this;
  const MutexLock lock(mutex_);
  untracked_ = true;
  return out_.NewSink();
}

bool ResumableCall::Push(const Batch& batch) {
  const MutexLock lock(mutex_);
  if (mode_ == Mode::kHold) return context_.Check(journal_.Add(batch));
  return wanted_ && (mode_ == Mode::kKeep ? Keep(batch) : PushUnseen(batch));
}

bool ResumableCall::Forward(const Batch& batch) {
  if (sink_ == nullptr) sink_ = &out_.NewSink();
  return wanted_ = sink_->Push(batch);
}

bool ResumableCall::Keep(const Batch& batch) {
  // Later passes need the journal, so while there are any, it may not be given up.
  if (pass_ + 1 < passes_) return context_.Check(journal_.Add(batch)) && Forward(batch);
  if (!untracked_ && (journal_.bytes() > kMostKeptBytes || !journal_.Add(batch).ok())) {
    untracked_ = true;
    journal_.Clear();
  }
  return Forward(batch);
}

absl::Status ResumableCall::Release() {
  ColumnPointers columns(context_);
  return journal_.ForEach([&](const Batch& held) {
    mutex_.AssumeHeld();
    for (size_t i = 0; i < subquery_.outputs.size(); ++i) columns[subquery_.outputs[i]] = held.columns[i];
    return context_.Alive() && Forward({held.size, columns.data()});
  });
}

size_t ResumableCall::SelectOfPass(const Key* const* columns, size_t rows, uint32_t* selected) const {
  size_t size = 0;
  for (uint32_t row = 0; row < rows; ++row) {
    uint64_t hash = 0;
    for (size_t i = 0; passes_ > 1 && i < subquery_.outputs.size(); ++i)
      hash = absl::HashOf(hash, columns[i][row].bits);
    if (hash % passes_ == pass_) selected[size++] = row;
  }
  return size;
}

absl::Status ResumableCall::Resume(absl::FunctionRef<absl::Status(SinkFactory&)> execute) {
  const size_t width = subquery_.outputs.size();
  MutexLock lock(mutex_);
  // Tables double, and the query needs most of its memory for other things.
  passes_ = journal_.rows() * (width * sizeof(Key) + kBytesBesideKeys) * 8 / context_.memory_limit() + 1;
  mode_ = Mode::kLeaveOut;
  RowPage page(width);
  for (pass_ = 0; pass_ < passes_ && wanted_ && context_.Alive(); ++pass_) {
    seen_.emplace(width, context_);
    owed_.clear();
    const absl::Status read = journal_.ForEach([&](const Batch& kept) {
      mutex_.AssumeHeld();
      uint32_t rows[kBatchRows];
      Gather(kept.columns, rows, SelectOfPass(kept.columns, kept.size, rows), page);
      if (!seen_->Insert(page.batch().columns, page.size, rows)) return false;
      owed_.resize(seen_->size());
      for (size_t i = 0; i < page.size; ++i) ++owed_[rows[i]];
      return true;
    });
    lock.unlock();
    if (context_.Check(read) && context_.Alive()) RETURN_IF_ERROR(execute(*this));
    lock.lock();
  }
  return absl::OkStatus();
}

bool ResumableCall::PushUnseen(const Batch& batch) {
  KeyColumns given;
  for (const VarId variable : subquery_.outputs) given.push_back(batch.column(variable));
  uint32_t rows[kBatchRows];
  uint32_t numbers[kBatchRows];
  const size_t selected = SelectOfPass(given.data(), batch.size, rows);
  seen_->Find(given.data(), batch.size, numbers);
  size_t size = 0;
  for (const uint32_t row : std::span(rows, selected)) {
    if (numbers[row] != RowSet::kAbsent && owed_[numbers[row]] > 0) {
      --owed_[numbers[row]];
    } else {
      rows[size++] = row;
    }
  }
  if (size == 0) return true;
  RowPage page(given.size());
  Gather(given.data(), rows, size, page);
  ColumnPointers columns(context_);
  for (size_t i = 0; i < given.size(); ++i) columns[subquery_.outputs[i]] = page.column(i);
  return Keep({size, columns.data()});
}

}  // namespace diplo

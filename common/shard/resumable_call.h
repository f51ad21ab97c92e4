// Lets another replica take over a subquery that has failed halfway.
#pragma once

#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "common/exec/row_set.h"
#include "common/shard/row_journal.h"
#include "common/shard/worker.h"

namespace diplo {

// Whether another replica may succeed where one has failed like this.
bool IsWorthAnotherReplica(const absl::Status& status);

// Replicas give their rows in any order. So the rows that have gone out are kept, and a later attempt leaves
// out as many of each. Where replicas may even give different rows, as under a LIMIT or a partial sum, none
// goes out before an attempt has ended well.
class ResumableCall final : private Sink, private SinkFactory {
 public:
  // All must outlive it. `folder` is for the kept rows.
  ResumableCall(const Subquery& subquery, QueryContext& context, SinkFactory& out, std::string_view folder)
      : subquery_(subquery), context_(context), out_(out), journal_(subquery.outputs, folder) {}

  // `execute` calls Worker::Execute on one replica, and may be called several times. Unless `guarded`, the
  // rows are not kept, which saves the cost, but then no other attempt can follow once a row has gone out.
  absl::Status Attempt(absl::FunctionRef<absl::Status(SinkFactory&)> execute, bool guarded);

  bool can_go_on() const {
    const MutexLock lock(mutex_);
    return !untracked_ && context_.Alive();
  }

 private:
  enum class Mode : uint8_t { kDirect, kKeep, kHold, kLeaveOut };

  Sink& NewSink() override;
  bool Push(const Batch& batch) override;

  absl::Status Resume(absl::FunctionRef<absl::Status(SinkFactory&)> execute);
  absl::Status Release() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  size_t SelectOfPass(const Key* const* columns, size_t rows, uint32_t* selected) const;
  bool PushUnseen(const Batch& batch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool Keep(const Batch& batch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool Forward(const Batch& batch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Subquery& subquery_;
  QueryContext& context_;
  SinkFactory& out_;
  // These three change only between attempts. If the kept rows exceed memory, the subquery runs in several
  // passes, each for a share of the rows' hashes.
  Mode mode_ = Mode::kDirect;
  uint64_t passes_ = 1;
  uint64_t pass_ = 0;

  mutable Mutex mutex_;  // An attempt may push rows from several threads.
  Sink* sink_ ABSL_GUARDED_BY(mutex_) = nullptr;
  bool wanted_ ABSL_GUARDED_BY(mutex_) = true;
  bool untracked_ ABSL_GUARDED_BY(mutex_) = false;  // Whether rows have gone out that the journal lacks.
  RowJournal journal_ ABSL_GUARDED_BY(mutex_);
  std::optional<RowSet> seen_ ABSL_GUARDED_BY(mutex_);
  // For each row of `seen_`, how many of it are still to be left out.
  std::vector<uint64_t> owed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

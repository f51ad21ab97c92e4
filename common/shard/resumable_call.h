// Lets another replica take over a subquery that has failed halfway.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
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

  // `execute` does as Worker::Execute, and may be called several times. Unless `guarded`, a first attempt
  // costs nothing extra, but no other can follow once it has given a row.
  absl::Status Attempt(absl::FunctionRef<absl::Status(SinkFactory&)> execute, bool guarded);

  bool can_go_on() const { return !untracked_ && context_.Alive(); }

 private:
  enum class Mode : uint8_t { kDirect, kKeep, kHold, kLeaveOut };

  Sink& NewSink() override;
  bool Push(const Batch& batch) override;

  absl::Status Resume(absl::FunctionRef<absl::Status(SinkFactory&)> execute);
  absl::Status Release();
  size_t SelectOfPass(const Key* const* columns, size_t rows, uint32_t* selected) const;
  bool PushUnseen(const Batch& batch);
  bool Keep(const Batch& batch);
  bool Forward(const Batch& batch);

  const Subquery& subquery_;
  QueryContext& context_;
  SinkFactory& out_;
  std::mutex mutex_;  // Guards all below during an attempt.
  Mode mode_ = Mode::kDirect;
  Sink* sink_ = nullptr;
  bool wanted_ = true;
  bool untracked_ = false;  // Whether rows have gone out that the journal lacks.
  RowJournal journal_;

  // If the kept rows exceed memory, the subquery runs once for each share of their hashes.
  uint64_t passes_ = 1;
  uint64_t pass_ = 0;
  std::optional<RowSet> seen_;
  std::vector<uint64_t> owed_;  // For each row of `seen_`, how many of it are still to be left out.
};

}  // namespace diplo

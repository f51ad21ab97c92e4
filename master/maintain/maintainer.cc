#include "master/maintain/maintainer.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "absl/strings/cord.h"
#include "common/base/status_macros.h"
#include "master/catalog/history.h"
#include "master/cluster/shard_calls.h"
#include "master/maintain/balancer.h"
#include "master/maintain/rebuild.h"
#include "master/maintain/worker_ids.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr int kLayoutAttempts = 3;
constexpr milliseconds kPoll{200};
constexpr milliseconds kWaitForQueries{1000};
// A fold that waits for queries counts as failing only after so long.
constexpr seconds kPatienceWithQueries{600};
constexpr char kWaitsForQueries[] = "diplo/waits-for-queries";
// For a replica that has missed a fold, the log is kept until it is this many folds long.
constexpr uint64_t kFoldsKept = 3;

// An idle database is rebuilt after this share of the changes that a busy one needs.
constexpr double kShareWhenIdle = 0.04;

}  // namespace

Maintainer::Maintainer(SingleWriter& writer, const LoadContext& context, MaintenanceConfig config,
                       AdaptiveState learnt)
    : writer_(writer),
      context_(context),
      config_(config),
      tuner_(context.log, context.store, std::move(learnt)),
      fold_("fold", seconds(2), seconds(10)),
      rebuild_("rebuild", seconds(10), seconds(600)),
      adapt_("adapt", seconds(10), seconds(600)),
      balance_("copy", seconds(2), seconds(2)) {
  const Cluster& cluster = context.cluster;
  if (!cluster.is_embedded()) {
    // Workers may have changed addresses while the master was away, and the first query is about to come.
    cluster.SurveyAll(*writer.Current());
    balance_.Note(IdentifyWorkers(replicas_)).IgnoreError();
    repairing_.emplace([this] {
      RepairIfDue();
      return kPoll;
    });
  }
  // A process that lives for one command should not begin what it would only abandon.
  working_.emplace([this, first = true]() mutable {
    if (!std::exchange(first, false)) WorkIfDue();
    return kPoll;
  });
}

Maintainer::~Maintainer() { Stop(); }

void Maintainer::Stop() { stop_.cancelled = true; }

uint64_t Maintainer::FoldLimit() const {
  return std::min<uint64_t>(config_.fold_changes, context_.memory / kBytesOfChange / 4 + 1);
}

// A worker folds nothing that a pinned version needs, so the fold waits for the queries that began before it.
absl::Status Maintainer::FoldLocked() {
  if (folding_ == nullptr || folding_->generation != writer_.Current()->generation) {
    ASSIGN_OR_RETURN(SingleWriter::FoldPoint point, writer_.MarkFoldPoint());
    folding_ = std::move(point.snapshot);
    folding_since_ = Clock::now();
    older_.push_back(std::move(point.older));
  }
  const auto expired = [](const std::weak_ptr<const FoldPin>& pin) { return pin.expired(); };
  for (const auto end = Clock::now() + kWaitForQueries;
       !std::all_of(older_.begin(), older_.end(), expired);) {
    if (Clock::now() > end || stop_.cancelled) {
      absl::Status error = absl::AbortedError("a query still reads an older version");
      if (Clock::now() - folding_since_ < kPatienceWithQueries)
        error.SetPayload(kWaitsForQueries, absl::Cord());
      return error;
    }
    std::this_thread::sleep_for(milliseconds(1));
  }
  older_.clear();
  const MutexLock moving(replica_mutex_);
  const ShardCalls::Outcome folded =
      ShardCalls(context_.cluster, *folding_).OnAll([](Worker& worker, const ShardRef& ref) {
        return worker.Fold(ref, 0);
      });
  RETURN_IF_ERROR(folded.of_shards);
  if (folding_->generation != 0 &&
      (folded.of_replicas.ok() || folding_->history->size() > kFoldsKept * FoldLimit())) {
    RETURN_IF_ERROR(WriteCheckpoint(context_.store, *folding_));
  }
  folding_ = nullptr;
  return absl::OkStatus();
}

std::pair<std::string, double> Maintainer::Progress() const {
  const MutexLock lock(progress_mutex_);
  return balance_progress_.first.empty() ? rebuild_progress_ : balance_progress_;
}

std::vector<ChoreStatus> Maintainer::Chores() const {
  return {fold_.status(), rebuild_.status(), adapt_.status(), balance_.status(), context_.sweeper.status()};
}

absl::Status Maintainer::Reporting(Work kind, const Cancellation* cancellation,
                                   absl::FunctionRef<absl::Status(const BulkProgress&)> work) {
  const auto report = [&](std::string_view phase, double done) {
    const MutexLock lock(progress_mutex_);
    auto& progress = kind == Work::kRebuild ? rebuild_progress_ : balance_progress_;
    progress = {std::string(phase), done};
  };
  absl::Status status = work({report, cancellation != nullptr ? cancellation : &stop_});
  report("", 0);
  return status;
}

absl::Status Maintainer::RebuildLocked(const Cancellation* cancellation, const LayoutDesign* design) {
  RETURN_IF_ERROR(Reporting(Work::kRebuild, cancellation, [&](const BulkProgress& progress) {
    return Rebuild(writer_, context_, progress, design);
  }));
  folding_ = nullptr;
  older_.clear();
  context_.sweeper.Sweep().IgnoreError();  // The sweeper reports it, and tries again by itself.
  return absl::OkStatus();
}

absl::Status Maintainer::Fold() {
  const MutexLock lock(work_mutex_);
  if (folding_ != nullptr) RETURN_IF_ERROR(FoldLocked());
  return FoldLocked();
}

absl::Status Maintainer::Compact(const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const absl::Status status = RebuildLocked(cancellation);
  // A load that overtakes the rebuild has itself rebuilt everything.
  return IsOvertaken(status) ? absl::OkStatus() : status;
}

absl::Status Maintainer::ApplyLayout(const LayoutConfig& config, const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const size_t workers = context_.cluster.size();
  absl::Status status;
  for (int attempt = 0; attempt == 0 || (attempt < kLayoutAttempts && IsOvertaken(status)); ++attempt) {
    const LayoutDesign current = writer_.Current()->design();
    ASSIGN_OR_RETURN(const LayoutDesign design, ChooseLayout(config, workers, &current));
    status = RebuildLocked(cancellation, &design);
  }
  return status;
}

absl::Status Maintainer::EndPeriod() {
  const MutexLock lock(work_mutex_);
  return tuner_.EndPeriod([this](const LayoutDesign& design) ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_) {
    return RebuildLocked(nullptr, &design);
  });
}

absl::Status Maintainer::ChangeMembers(decltype(&diplo::AddWorker) change, const std::string& address,
                                       const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const MutexLock moving(replica_mutex_);
  const auto rebuild = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_, replica_mutex_) {
    replica_mutex_.unlock();
    absl::Status status = RebuildLocked(cancellation);
    replica_mutex_.lock();
    return status;
  };
  const auto await_writes = [&] {
    return writer_.Write({}, [](Transaction&, StoredResult&) { return absl::OkStatus(); }).status();
  };
  // If it fails, the folder of a worker that leaves keeps some garbage.
  const auto sweep = [&] { context_.sweeper.Sweep().IgnoreError(); };
  return Reporting(Work::kBalance, cancellation, [&](const BulkProgress& progress) {
    return change(address, replicas_, progress, {rebuild, await_writes, sweep});
  });
}

absl::Status Maintainer::AddWorker(const std::string& address, const Cancellation* cancellation) {
  return ChangeMembers(diplo::AddWorker, address, cancellation);
}

absl::Status Maintainer::RemoveWorker(const std::string& address, const Cancellation* cancellation) {
  return ChangeMembers(diplo::RemoveWorker, address, cancellation);
}

absl::Status Maintainer::DoWhatIsDue() {
  absl::Status status = DoWhatIsDue(/*idle=*/false, /*background=*/false);
  const MutexLock moving(replica_mutex_);
  status.Update(IdentifyWorkers(replicas_));
  return status;
}

absl::Status Maintainer::DoWhatIsDue(bool idle, bool background) {
  const MutexLock lock(work_mutex_);
  const size_t memory = context_.memory;
  std::shared_ptr<const Snapshot> now = writer_.Current();
  const double limit = std::max(static_cast<double>(config_.rebuild_changes),
                                static_cast<double>(now->totals.quads()) * config_.rebuild_share);
  const auto changed = static_cast<double>(now->totals.changed);
  const bool rebuild = changed >= limit * (idle ? kShareWhenIdle : 1) || now->recent->bytes() > memory / 2;
  const bool fold = folding_ != nullptr || now->unfolded >= FoldLimit();
  now = nullptr;
  absl::Status status;
  if (rebuild && (!background || rebuild_.MayRun())) {
    status = RebuildLocked(nullptr);
    status = rebuild_.Note(IsOvertaken(status) ? absl::OkStatus() : status);
    if (status.ok()) return status;
  }
  // A rebuild needs room for a second copy, so if it fails, a fold may still work.
  if (fold && (!background || fold_.MayRun())) {
    const absl::Status folded = FoldLocked();
    status.Update(folded.GetPayload(kWaitsForQueries) ? folded : fold_.Note(folded));
  }
  if (!rebuild && changed < limit * kShareWhenIdle) rebuild_.Dismiss();
  if (!fold) fold_.Dismiss();
  return status;
}

// A master that lacks commits must leave the workers' data as it is.
bool Maintainer::MayWork() const { return !stop_.cancelled && context_.cluster.witnesses().conflict().ok(); }

// In these two, each Chore reports its own failure.
void Maintainer::WorkIfDue() {
  if (!MayWork()) return;
  if (busy_.exchange(false)) last_request_ = Clock::now();
  DoWhatIsDue(Clock::now() - last_request_ >= seconds(config_.idle_seconds), /*background=*/true)
      .IgnoreError();
  if (tuner_.PeriodIsOver() && adapt_.MayRun()) adapt_.Note(EndPeriod()).IgnoreError();
}

void Maintainer::RepairIfDue() {
  if (!MayWork() || !balance_.MayRun()) return;
  const MutexLock lock(replica_mutex_);
  absl::Status status = IdentifyWorkers(replicas_);
  if (status.ok() && IsOutOfBalance(replicas_)) {
    status = Reporting(Work::kBalance, nullptr,
                       [&](const BulkProgress& progress) { return Balance(replicas_, progress); });
  }
  balance_.Note(status).IgnoreError();
}

}  // namespace diplo

#include "master/maintain/maintainer.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "absl/strings/cord.h"
#include "common/base/status_macros.h"
#include "master/catalog/history.h"
#include "master/cluster/shard_calls.h"
#include "master/maintain/balancer.h"
#include "master/maintain/key_upkeep.h"
#include "master/maintain/rearrange.h"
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
// An idle database is rebuilt after this share of the deletes that a busy one needs.
constexpr double kShareWhenIdle = 0.5;

}  // namespace

Maintainer::Maintainer(SingleWriter& writer, const LoadContext& context, MaintenanceConfig config,
                       AdaptiveState learnt)
    : writer_(writer),
      context_(context),
      config_(config),
      tuner_(context.log, context.store, std::move(learnt)),
      merge_("merge", seconds(10), seconds(600)),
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
  merging_.emplace([this, first = true]() mutable {
    // The chore reports a failure.
    if (!std::exchange(first, false) && MayWork() && merge_.MayRun()) MergeIfDue().IgnoreError();
    return kPoll;
  });
  working_.emplace([this, first = true]() mutable {
    if (!std::exchange(first, false)) WorkIfDue();
    return kPoll;
  });
}

Maintainer::~Maintainer() { Stop(); }

void Maintainer::Stop() { stop_.cancelled = true; }

std::pair<std::string, double> Maintainer::Progress() const {
  const MutexLock lock(progress_mutex_);
  return balance_progress_.first.empty() ? rebuild_progress_ : balance_progress_;
}

std::vector<ChoreStatus> Maintainer::Chores() const {
  return {deltas_.status(),  rebuild_.status(),         adapt_.status(),
          balance_.status(), context_.sweeper.status(), merge_.status()};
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

absl::Status Maintainer::RebuildLocked(const Cancellation* cancellation) {
  RETURN_IF_ERROR(Reporting(Work::kRebuild, cancellation, [&](const BulkProgress& progress) {
    return Rebuild(writer_, context_, progress, nullptr);
  }));
  context_.sweeper.Sweep().IgnoreError();  // The sweeper reports it, and tries again by itself.
  return absl::OkStatus();
}

absl::Status Maintainer::Compact(const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const absl::Status status = RebuildLocked(cancellation);
  // A load that overtakes the rebuild has itself rebuilt everything.
  return IsOvertaken(status) ? absl::OkStatus() : status;
}

absl::Status Maintainer::ChangeLayoutLocked(
    absl::FunctionRef<absl::StatusOr<LayoutDesign>(const Snapshot&)> choose,
    const Cancellation* cancellation) {
  for (int attempt = 1;; ++attempt) {
    std::shared_ptr<const Snapshot> current = writer_.Current();
    ASSIGN_OR_RETURN(const LayoutDesign design, choose(*current));
    const Generation generation = current->generation;
    const bool rebuilds = generation == 0 || NeedsRebuild(design, current->design());
    current = nullptr;
    const absl::Status status = Reporting(Work::kRebuild, cancellation, [&](const BulkProgress& progress) {
      return rebuilds ? Rebuild(writer_, context_, progress, &design)
                      : Rearrange(generation, design, writer_, context_, progress);
    });
    // A load may overtake it.
    if (IsOvertaken(status) && attempt < kLayoutAttempts) continue;
    if (status.ok()) context_.sweeper.Sweep().IgnoreError();  // The sweeper reports it, and tries again.
    return status;
  }
}

absl::Status Maintainer::ApplyLayout(const LayoutConfig& config, const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const auto choose = [&](const Snapshot& current) {
    absl::StatusOr<LayoutDesign> design = ChooseLayout(config, context_.cluster.size(), &current.design());
    if (design.ok()) context_.layout.Overrule(*design);
    return design;
  };
  RETURN_IF_ERROR(ChangeLayoutLocked(choose, cancellation));
  if (!config.replicas && !config.shards) return absl::OkStatus();
  const MutexLock moving(replica_mutex_);
  return Reporting(Work::kBalance, cancellation,
                   [&](const BulkProgress& progress) { return Balance(replicas_, progress); });
}

absl::Status Maintainer::EndPeriod() {
  const MutexLock lock(work_mutex_);
  return tuner_.EndPeriod([this](const LayoutDesign& step) ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_) {
    const auto choose = [&](const Snapshot& current) -> absl::StatusOr<LayoutDesign> {
      // A load may have brought in the layout of the config meanwhile.
      if (!current.adapts()) return OvertakenError();
      LayoutDesign design = current.design();
      design.molecules.extensions = step.molecules.extensions;
      return design;
    };
    return ChangeLayoutLocked(choose, nullptr);
  });
}

absl::Status Maintainer::ChangeMembers(decltype(&diplo::AddWorker) change, const std::string& address,
                                       const Cancellation* cancellation) {
  const MutexLock lock(work_mutex_);
  const MutexLock moving(replica_mutex_);
  const auto change_shards = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_, replica_mutex_) {
    replica_mutex_.unlock();
    absl::Status status = ChangeLayoutLocked(
        [&](const Snapshot& current) { return context_.layout.Choose(current, context_.cluster.size()); },
        cancellation);
    replica_mutex_.lock();
    return status;
  };
  const auto await_writes = [&] {
    RETURN_IF_ERROR(
        context_.large_writes.Enter(Gate::Mode::kAlone, cancellation, "the change of workers").status());
    return writer_.Write({}, [](Transaction&, StoredResult&) { return absl::OkStatus(); }).status();
  };
  // If it fails, the folder of a worker that leaves keeps some garbage.
  const auto sweep = [&] { context_.sweeper.Sweep().IgnoreError(); };
  return Reporting(Work::kBalance, cancellation, [&](const BulkProgress& progress) {
    return change(address, replicas_, progress, {change_shards, await_writes, sweep});
  });
}

absl::Status Maintainer::AddWorker(const std::string& address, const Cancellation* cancellation) {
  return ChangeMembers(diplo::AddWorker, address, cancellation);
}

absl::Status Maintainer::RemoveWorker(const std::string& address, const Cancellation* cancellation) {
  return ChangeMembers(diplo::RemoveWorker, address, cancellation);
}

absl::Status Maintainer::DoWhatIsDue() {
  // A rebuild needs room for a second copy, so if it fails, the others may still work.
  absl::Status status = RebuildIfDue(/*idle=*/false, /*background=*/false);
  status.Update(deltas_.FoldIfDue());
  status.Update(MergeIfDue());
  context_.sweeper.Sweep().IgnoreError();  // The sweeper reports it, and tries again by itself.
  const MutexLock moving(replica_mutex_);
  status.Update(IdentifyWorkers(replicas_));
  return status;
}

// Only deletes leave anything behind that a rebuild would drop.
absl::Status Maintainer::RebuildIfDue(bool idle, bool background) {
  const MutexLock lock(work_mutex_);
  const Totals totals = writer_.Current()->totals;
  const double limit = std::max(static_cast<double>(config_.rebuild_changes),
                                static_cast<double>(totals.quads()) * config_.rebuild_share);
  const auto deleted = static_cast<double>(totals.deleted - totals.moved);
  if (deleted < limit * kShareWhenIdle) rebuild_.Dismiss();
  if (deleted < limit * (idle ? kShareWhenIdle : 1) || (background && !rebuild_.MayRun()))
    return absl::OkStatus();
  const absl::Status status = RebuildLocked(nullptr);
  return rebuild_.Note(IsOvertaken(status) ? absl::OkStatus() : status);
}

absl::Status Maintainer::MergeIfDue() {
  const MutexLock lock(merge_mutex_);
  const absl::Status status = MergeDueSegments(writer_, context_, stop_);
  return merge_.Note(IsOvertaken(status) ? absl::OkStatus() : status);
}

// A master that lacks commits must leave the workers' data as it is.
bool Maintainer::MayWork() const { return !stop_.cancelled && context_.cluster.witnesses().conflict().ok(); }

// In these two, each Chore reports its own failure.
void Maintainer::WorkIfDue() {
  if (!MayWork()) return;
  if (busy_.exchange(false)) last_request_ = Clock::now();
  RebuildIfDue(Clock::now() - last_request_ >= seconds(config_.idle_seconds), /*background=*/true)
      .IgnoreError();
  if (tuner_.PeriodIsOver() && adapt_.MayRun()) adapt_.Note(EndPeriod()).IgnoreError();
}

void Maintainer::RepairIfDue() {
  if (!MayWork() || !balance_.MayRun()) return;
  const MutexLock lock(replica_mutex_);
  absl::Status status = IdentifyWorkers(replicas_);
  // It would hold up folds while it waits for a merge. The next round tries again.
  if (status.ok() && IsOutOfBalance(replicas_) &&
      context_.cluster.replica_gate().TryEnter(Gate::Mode::kAlone) != nullptr) {
    status = Reporting(Work::kBalance, nullptr,
                       [&](const BulkProgress& progress) { return Balance(replicas_, progress); });
  }
  balance_.Note(status).IgnoreError();
}

}  // namespace diplo

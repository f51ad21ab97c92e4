#include "master/write/maintainer.h"

#include <algorithm>
#include <chrono>

#include "common/observe/log.h"
#include "common/storage/status_macros.h"
#include "master/catalog/history.h"
#include "master/cluster/shard_calls.h"
#include "master/write/balancer.h"
#include "master/write/membership.h"
#include "master/write/rebuild.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr int kLayoutAttempts = 3;
constexpr milliseconds kPoll{200};
constexpr milliseconds kRetry{10'000};
constexpr milliseconds kWaitForQueries{1000};
constexpr milliseconds kRetryBalance{2000};
// For a replica that has missed a fold, the log is kept until it is this many folds long.
constexpr uint64_t kFoldsKept = 3;

// An idle database is rebuilt after this share of the changes that a busy one needs.
constexpr double kShareWhenIdle = 0.04;

}  // namespace

Maintainer::Maintainer(SingleWriter& writer, MaintenanceConfig config, AdaptiveState learnt)
    : writer_(writer), config_(config), adapter_(writer, std::move(learnt)), thread_([this] { Serve(); }) {}

Maintainer::~Maintainer() {
  Stop();
  thread_.join();
}

void Maintainer::Stop() {
  const std::lock_guard lock(sleep_mutex_);
  stop_.cancelled = true;
  wake_.notify_one();
}

uint64_t Maintainer::FoldLimit() const {
  return std::min<uint64_t>(config_.fold_changes, writer_.context().memory / kBytesOfChange / 4 + 1);
}

// A worker folds nothing that a pinned version needs, so the fold waits for the queries that began before it.
absl::Status Maintainer::FoldLocked() {
  if (folding_ == nullptr || folding_->generation != writer_.Current()->generation) {
    ASSIGN_OR_RETURN(SingleWriter::FoldPoint point, writer_.MarkFoldPoint());
    folding_ = std::move(point.snapshot);
    older_.push_back(std::move(point.older));
  }
  const auto expired = [](const std::weak_ptr<void>& pin) { return pin.expired(); };
  for (const auto end = Clock::now() + kWaitForQueries;
       !std::all_of(older_.begin(), older_.end(), expired);) {
    if (Clock::now() > end || stop_.cancelled)
      return absl::AbortedError("a query still reads an older version");
    std::this_thread::sleep_for(milliseconds(1));
  }
  older_.clear();
  const WriteContext& context = writer_.context();
  const ShardCalls::Outcome folded = ShardCalls(context.cluster, *folding_).OnAll(&Worker::Fold);
  RETURN_IF_ERROR(folded.of_shards);
  if (folding_->generation != 0 &&
      (folded.of_replicas.ok() || folding_->history->size() > kFoldsKept * FoldLimit())) {
    RETURN_IF_ERROR(WriteCheckpoint(context.store, *folding_));
  }
  folding_ = nullptr;
  return absl::OkStatus();
}

std::pair<std::string, double> Maintainer::Progress() const {
  const std::lock_guard lock(progress_mutex_);
  return progress_;
}

absl::Status Maintainer::Reporting(const Cancellation* cancellation,
                                   absl::FunctionRef<absl::Status(const BulkProgress&)> work) {
  const auto report = [this](std::string_view phase, double done) {
    const std::lock_guard lock(progress_mutex_);
    progress_ = {std::string(phase), done};
  };
  absl::Status status = work({report, cancellation != nullptr ? cancellation : &stop_});
  report("", 0);
  return status;
}

absl::Status Maintainer::RebuildLocked(const Cancellation* cancellation, const LayoutDesign* design) {
  RETURN_IF_ERROR(Reporting(
      cancellation, [&](const BulkProgress& progress) { return Rebuild(writer_, progress, design); }));
  folding_ = nullptr;
  older_.clear();
  writer_.context().sweeper.Sweep().IgnoreError();  // The sweeper tries again by itself.
  return absl::OkStatus();
}

absl::Status Maintainer::Fold() {
  const std::lock_guard lock(work_mutex_);
  if (folding_ != nullptr) RETURN_IF_ERROR(FoldLocked());
  return FoldLocked();
}

absl::Status Maintainer::Compact(const Cancellation* cancellation) {
  const std::lock_guard lock(work_mutex_);
  const absl::Status status = RebuildLocked(cancellation);
  // A load that overtakes the rebuild has itself rebuilt everything.
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

absl::Status Maintainer::ApplyLayout(const LayoutConfig& config, const Cancellation* cancellation) {
  const std::lock_guard lock(work_mutex_);
  const size_t workers = writer_.context().cluster.size();
  absl::Status status = absl::AbortedError("");
  // A load may overtake it.
  for (int attempt = 0; attempt < kLayoutAttempts && absl::IsAborted(status); ++attempt) {
    const LayoutDesign current = writer_.Current()->design();
    ASSIGN_OR_RETURN(const LayoutDesign design, ChooseLayout(config, workers, &current));
    status = RebuildLocked(cancellation, &design);
  }
  return status;
}

absl::Status Maintainer::EndEpoch() {
  const std::lock_guard lock(work_mutex_);
  return adapter_.EndEpoch([this](const LayoutDesign& design) { return RebuildLocked(nullptr, &design); });
}

absl::Status Maintainer::AddWorker(const std::string& address, const Cancellation* cancellation) {
  const std::lock_guard lock(work_mutex_);
  return Reporting(cancellation, [&](const BulkProgress& progress) {
    return diplo::AddWorker(address, writer_, progress, [&] { return RebuildLocked(cancellation); });
  });
}

absl::Status Maintainer::RemoveWorker(const std::string& address, const Cancellation* cancellation) {
  const std::lock_guard lock(work_mutex_);
  return Reporting(cancellation, [&](const BulkProgress& progress) {
    return diplo::RemoveWorker(address, writer_, progress, [&] { return RebuildLocked(cancellation); });
  });
}

absl::Status Maintainer::BalanceIfDue() {
  const std::lock_guard lock(work_mutex_);
  if (!IsOutOfBalance(writer_)) return absl::OkStatus();
  return Reporting(nullptr, [&](const BulkProgress& progress) { return Balance(writer_, progress); });
}

absl::Status Maintainer::DoWhatIsDue() { return DoWhatIsDue(/*idle=*/false); }

absl::Status Maintainer::DoWhatIsDue(bool idle) {
  const std::lock_guard lock(work_mutex_);
  const size_t memory = writer_.context().memory;
  std::shared_ptr<const Snapshot> now = writer_.Current();
  const double limit = std::max(static_cast<double>(config_.rebuild_changes),
                                static_cast<double>(now->totals.quads()) * config_.rebuild_share);
  const bool rebuild = static_cast<double>(now->totals.changed) >= limit * (idle ? kShareWhenIdle : 1) ||
                       now->recent->bytes() > memory / 2;
  const bool fold = folding_ != nullptr || now->unfolded >= FoldLimit();
  now = nullptr;
  // A rebuild needs room for a second copy, so if it fails, a fold may still work.
  absl::Status status;
  if (rebuild) status = RebuildLocked(nullptr);
  if (fold && (!rebuild || !status.ok())) status.Update(FoldLocked());
  return status;
}

void Maintainer::Serve() {
  Clock::time_point last_request = Clock::now();
  Clock::time_point next_work = last_request;
  Clock::time_point next_balance = last_request;
  absl::Status unbalanced;
  std::unique_lock lock(sleep_mutex_);
  while (!wake_.wait_for(lock, kPoll, [&] { return stop_.cancelled.load(); })) {
    lock.unlock();
    if (busy_.exchange(false)) last_request = Clock::now();
    if (Clock::now() >= next_balance) {
      const absl::Status status = BalanceIfDue();
      if (!status.ok()) next_balance = Clock::now() + kRetryBalance;
      if (std::exchange(unbalanced, status) != status && !status.ok() && !stop_.cancelled) {
        Log(LogLevel::kWarning, "A copy cannot be made for now: " + std::string(status.message()) + ".");
      }
    }
    if (Clock::now() >= next_work) {
      absl::Status status =
          DoWhatIsDue(Clock::now() - last_request >= std::chrono::seconds(config_.idle_seconds));
      if (adapter_.EpochIsOver()) status.Update(EndEpoch());
      if (!status.ok() && !absl::IsAborted(status)) next_work = Clock::now() + kRetry;
    }
    lock.lock();
  }
}

}  // namespace diplo

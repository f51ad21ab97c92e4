#include "master/maintain/layout_tuner.h"

#include "common/base/status_macros.h"
#include "master/catalog/layout_records.h"

namespace diplo {

void LayoutTuner::NoteQuery(const Snapshot& snapshot, std::vector<Wish> wishes) {
  if (!snapshot.adapts()) return;
  const MutexLock lock(mutex_);
  diplo::NoteQuery(std::move(wishes), snapshot.design().molecules.adaptive, state_);
}

bool LayoutTuner::PeriodIsOver() const {
  const std::shared_ptr<const Snapshot> snapshot = log_.Current();
  const MutexLock lock(mutex_);
  return snapshot->adapts() && Clock::now() - period_start_ >=
                                   std::chrono::seconds(snapshot->design().molecules.adaptive.period_seconds);
}

absl::Status LayoutTuner::Save() {
  MutexLock lock(mutex_);
  period_start_ = Clock::now();
  const AdaptiveState state = state_;
  lock.unlock();
  return WriteAdaptiveState(store_, state);
}

absl::Status LayoutTuner::EndPeriod(absl::FunctionRef<absl::Status(const LayoutDesign&)> apply) {
  std::shared_ptr<const Snapshot> snapshot = log_.Current();
  if (!snapshot->adapts()) return absl::OkStatus();
  LayoutDesign design = snapshot->design();
  const double copy_ratio =
      static_cast<double>(snapshot->totals.copied_quads) / static_cast<double>(snapshot->totals.quads() + 1);
  snapshot = nullptr;

  MutexLock lock(mutex_);
  period_start_ = Clock::now();
  if (state_.new_queries == 0) return absl::OkStatus();
  const std::optional<AdaptiveStep> step = diplo::EndPeriod(design.molecules, copy_ratio, state_);
  lock.unlock();
  if (step) {
    design.molecules.extensions = step->extensions;
    const absl::Status status = apply(design);
    // After any other error, the same step is due again in the next period.
    if (!absl::IsFailedPrecondition(status)) RETURN_IF_ERROR(status);
    lock.lock();
    NoteOutcome(*step, std::string(status.message()), state_);
    lock.unlock();
  }
  return Save();
}

std::vector<std::string> LayoutTuner::Steps() const {
  const MutexLock lock(mutex_);
  return {state_.steps.begin(), state_.steps.end()};
}

}  // namespace diplo

#include "master/xml/document_writer.h"

#include "common/base/status_macros.h"
#include "master/xml/pick.h"
#include "master/xml/tidy.h"

namespace diplo::xml {
namespace {

constexpr std::chrono::milliseconds kWaitForTurn{100};
constexpr std::chrono::milliseconds kPauseOfTidier{2000};

absl::Status BeginTidily(Steps& steps) {
  RETURN_IF_ERROR(steps.Begin());
  return Tidy(steps);
}

}  // namespace

absl::Status DocumentWriter::InTurn(const Cancellation& cancellation,
                                    absl::FunctionRef<absl::Status(Steps&)> write) {
  while (!turn_.try_lock_for(kWaitForTurn)) RETURN_IF_ERROR(CheckAlive(cancellation));
  const MutexLock lock(turn_, std::adopt_lock);
  Steps steps(database_, cancellation);
  RETURN_IF_ERROR(BeginTidily(steps));
  absl::Status outcome = write(steps);
  if (steps.has_marked()) BeginTidily(steps).IgnoreError();  // The outcome stands either way.
  return outcome;
}

DocumentTidier::DocumentTidier(DocumentWriter& writer, ClusterControl& cluster)
    : writer_(writer), cluster_(cluster), repeater_([this] {
        TidyIfLeading().IgnoreError();  // It tries again, and the next write of a document reports the cause.
        return kPauseOfTidier;
      }) {}

absl::Status DocumentTidier::TidyIfLeading() {
  ASSIGN_OR_RETURN(const std::optional<LeaderAddress> other_leader, cluster_.FindLeader(&stop_));
  if (other_leader) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::unique_ptr<KvReader> values, writer_.database().ReadValues(&stop_));
  ASSIGN_OR_RETURN(const std::optional<Unfinished> unfinished, Unfinished::Read(*values));
  values.reset();
  if (!unfinished) return absl::OkStatus();
  return writer_.InTurn(stop_, [](Steps&) { return absl::OkStatus(); });
}

}  // namespace diplo::xml

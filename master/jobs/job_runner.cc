#include "master/jobs/job_runner.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "common/io/percent_encoding.h"
#include "common/io/text_position.h"
#include "common/net/transfer.h"
#include "common/storage/spool.h"
#include "master/jobs/job_work.h"

namespace diplo {
namespace {

using Clock = Cancellation::Clock;

constexpr std::chrono::milliseconds kPause{250};

// Whether trying again may help.
bool IsPassing(const absl::Status& error) {
  return absl::IsUnavailable(error) || absl::IsAborted(error) || absl::IsDeadlineExceeded(error) ||
         absl::IsCancelled(error) || ClusterControl::IsNotLeading(error);
}

}  // namespace

struct JobRunner::Attempt {
  Json Heading(Json request) const {
    Spending spending = Spending::Of(usage);
    spending.elapsed_nanos = std::chrono::nanoseconds(Clock::now() - start).count();
    request.update({{"id", NumberIn(job, "id")},
                    {"attempts", NumberIn(job, "attempts")},
                    {"spending", spending.AsJson()}});
    return request;
  }

  Json job;
  const Clock::time_point start = Clock::now();
  Cancellation cancellation;
  Usage usage;
  JobProgress progress;
  std::atomic<bool> ended{false};
  std::jthread thread;
};

std::string WriteWorkReply(const absl::StatusOr<Json>& outcome) {
  const absl::Status& status = outcome.status();
  return TextOf(
      {{"code", static_cast<int>(ClusterControl::IsNotLeading(status) ? absl::StatusCode::kUnavailable
                                                                      : status.code())},
       {"message", MessageOf(status)},
       {"value", outcome.value_or(Json::object())}});
}

JobRunner::JobRunner(Database& database, ClusterControl& cluster, JobQueue& queue, std::string folder,
                     LeaderPass pass)
    : database_(database),
      cluster_(cluster),
      queue_(queue),
      folder_(std::move(folder)),
      pass_(std::move(pass)),
      renewer_([this] { return RenewAll(); }),
      taker_([this] { return TakeJob(); }) {
  queue_.on_submit = [this] { taker_.Wake(); };
}

JobRunner::~JobRunner() {
  MutexLock lock(mutex_);
  stop_.cancelled = true;
  const std::list<std::shared_ptr<Attempt>> all = std::exchange(attempts_, {});
  lock.unlock();
  for (const auto& attempt : all) attempt->cancellation.cancelled = true;
  for (const auto& attempt : all) attempt->thread.join();
}

absl::StatusOr<Json> JobRunner::Ask(const Json& request, ByteSource* body, const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::optional<LeaderAddress> leader, cluster_.FindLeader(&cancellation));
  StringSource nothing("");
  if (!leader) return queue_.Serve(request, body != nullptr ? *body : nothing, cancellation);
  // A commit may take any time, so the leader is given up only when it is replaced.
  WebSession session(cancellation, [&] { return cluster_.epoch() != leader->epoch; });
  Transfer transfer(session, {.method = "POST",
                              .url = fmt::format("{}{}?request={}", leader->url, kJobWorkPath,
                                                 PercentEncode(TextOf(request))),
                              .headers = {{"Authorization", "Bearer " + pass_.token}},
                              .stream = body,
                              .silent_seconds = 0,
                              .direct = true,
                              .authority_file = pass_.authority_file});
  ASSIGN_OR_RETURN(const std::string text, ReadToEnd(transfer));
  const Json reply = ObjectIn(text);
  if (!reply.contains("value"))
    return absl::UnavailableError(fmt::format("the leader at {} did not answer", leader->url));
  if (NumberIn(reply, "code") != 0)
    return absl::Status(static_cast<absl::StatusCode>(NumberIn(reply, "code")), StringIn(reply, "message"));
  return reply["value"];
}

absl::Status JobRunner::Tell(const Attempt& attempt, Json request) {
  const Cancellation soon{.deadline = Clock::now() + std::chrono::seconds(1)};
  return Ask(attempt.Heading(std::move(request)), nullptr, soon).status();
}

absl::Status JobRunner::Renew(Attempt& attempt) {
  Json progress = attempt.progress.Counts();
  progress.update({{"phase", attempt.progress.phase.load()}, {"done", attempt.progress.done.load()}});
  absl::Status status = Tell(attempt, {{"verb", "renew"}, {"progress", progress}});
  if (absl::IsAborted(status)) attempt.cancellation.cancelled = true;
  return status;
}

// The data is gathered first, so that a slow source holds up no other write.
absl::Status JobRunner::Load(Attempt& attempt) {
  SpooledBytes data(folder_);
  {
    const Metered metered(&attempt.usage);
    RETURN_IF_ERROR(
        GatherLoad(attempt.job, database_.config(), attempt.cancellation, attempt.progress, data));
  }
  attempt.progress.phase = "committing";
  return Ask(attempt.Heading({{"verb", "commit"}, {"summary", attempt.progress.Counts()}}), &data,
             attempt.cancellation)
      .status();
}

void JobRunner::Run(Attempt& attempt) {
  const bool loads = attempt.job.contains("load");
  absl::Status status;
  if (loads) {
    status = Load(attempt);
  } else {
    const Metered metered(&attempt.usage);
    status = RunQueryJob(attempt.job, database_, attempt.cancellation, attempt.progress,
                         [&] { return Renew(attempt); });
  }
  Json end{{"verb", "end"}};
  if (status.ok()) end["summary"] = attempt.progress.Counts();
  if (!status.ok() && !attempt.cancellation.cancelled)
    end.update({{"error", MessageOf(status)}, {"passing", IsPassing(status) ? 1 : 0}});
  // If the leader never hears of it, the lease lapses.
  for (bool told = loads && status.ok(); !told;) {
    const absl::Status reply = Tell(attempt, end);
    told = !IsPassing(reply) || absl::IsAborted(reply) || attempt.cancellation.cancelled;
    if (!told) std::this_thread::sleep_for(kPause);
  }
  attempt.ended = true;
}

std::chrono::milliseconds JobRunner::TakeJob() {
  MutexLock lock(mutex_);
  attempts_.remove_if([](const auto& attempt) { return attempt->ended.load(); });
  if (stop_.cancelled || attempts_.size() >= database_.config().warehouse.jobs_at_once) return kPause / 10;
  lock.unlock();
  const Json job =
      Ask({{"verb", "lease"}, {"master", cluster_.url()}}, nullptr, stop_).value_or(Json::object());
  lock.lock();
  if (job.empty() || stop_.cancelled) return kPause;
  Attempt& attempt = *attempts_.emplace_back(std::make_shared<Attempt>());
  attempt.job = job;
  attempt.thread = std::jthread([this, &attempt] { Run(attempt); });
  return {};
}

std::chrono::milliseconds JobRunner::RenewAll() {
  MutexLock lock(mutex_);
  const std::list<std::shared_ptr<Attempt>> all = attempts_;
  lock.unlock();
  for (const auto& attempt : all) {
    if (!attempt->ended) Renew(*attempt).IgnoreError();  // Its commit finds out whether it still holds.
  }
  return kPause;
}

}  // namespace diplo

#include "master/jobs/job_queue.h"

#include <fmt/core.h>

#include "absl/time/clock.h"
#include "common/base/status_macros.h"
#include "common/io/borrowed_source.h"
#include "common/io/cancellable_source.h"
#include "common/io/json.h"
#include "common/observe/url_secrets.h"
#include "common/storage/kv_store.h"
#include "master/jobs/job_records.h"
#include "master/xml/document_writes.h"

namespace diplo {
namespace {

using Clock = Cancellation::Clock;

std::string Now() { return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()); }
uint64_t Millis() { return absl::ToUnixMillis(absl::Now()); }

Spending SpendingOf(const Json& object) { return Spending::In(object.value("spending", Json::object())); }

void Charge(Json& job, const Spending& spending) { job["spending"] = (SpendingOf(job) += spending).AsJson(); }

void Close(Json& job, const char* state) {
  job.update({{"state", state}, {"ended", Now()}});
  job.erase("not_before");
}

void Succeed(Json& job, const Json& request) {
  job.erase("error");
  job["summary"] = request.value("summary", Json::object());
  Close(job, "done");
}

absl::Status CheckHolds(const Json& request, const Json& job) {
  if (StringIn(job, "state") == "running" && NumberIn(job, "attempts") == NumberIn(request, "attempts"))
    return absl::OkStatus();
  return absl::AbortedError("the job was cancelled, or taken over");
}

}  // namespace

ValueChange JobQueue::Editing(uint64_t id, Edit edit) {
  return [id, edit = std::move(edit)](const KvReader& values, KvBatch& changes) {
    ASSIGN_OR_RETURN(Json job, ReadJob(values, id));
    RETURN_IF_ERROR(edit(job));
    PutJob(job, changes);
    return absl::OkStatus();
  };
}

absl::Status JobQueue::Change(uint64_t id, Edit edit) {
  return database_.ChangeValues(Editing(id, std::move(edit)), {});
}

JobQueue::Lease& JobQueue::LeaseOn(const Json& job, bool lapsed) {
  if (const uint64_t epoch = cluster_.epoch(); std::exchange(epoch_, epoch) != epoch) leases_.clear();
  std::erase_if(leases_, [old = Clock::now() - std::chrono::hours(1)](const auto& entry) {
    return entry.second.end < old;
  });
  Lease& lease = leases_[NumberIn(job, "id")];
  const uint64_t attempt = NumberIn(job, "attempts");
  if (lease.attempt < attempt)
    lease = {attempt, Clock::now() + (lapsed ? std::chrono::seconds(0) : database_.config().cluster.lease)};
  return lease;
}

Json JobQueue::Shown(Json job) {
  Spending spending = SpendingOf(job);
  const MutexLock lock(mutex_);
  const auto lease = leases_.find(NumberIn(job, "id"));
  if (StringIn(job, "state") == "running" && lease != leases_.end() &&
      lease->second.attempt == NumberIn(job, "attempts")) {
    job["progress"] = ObjectIn(lease->second.progress);
    spending += lease->second.spending;
  }
  spending.runs = NumberIn(job, "attempts");
  job["cost"] = spending.Report(database_.config().warehouse.prices);
  if (job.contains("query")) job["query"] = MaskUrlSecrets(StringIn(job, "query"));
  for (const char* inner : {"spending", "not_before", "failures"}) job.erase(inner);
  return job;
}

absl::StatusOr<Json> JobQueue::Submit(std::string_view request, std::string_view id) {
  ASSIGN_OR_RETURN(Json job, ReadJobRequest(request, database_.config()));
  const WriteId write{id, Digest::Of({"job", TextOf(job)}).low};
  job.update({{"state", "queued"}, {"attempts", 0}, {"submitted", Now()}});
  struct {
    uint64_t number = 0;
  } given;
  const auto add = [&](const KvReader& values, KvBatch& changes) {
    ASSIGN_OR_RETURN(given.number, AddJob(job, values, changes));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(database_.ChangeValues(add, write, given));
  absl::StatusOr<Json> shown = Show(given.number);
  on_submit();
  return shown;
}

absl::StatusOr<Json> JobQueue::Show(uint64_t id) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(nullptr));
  ASSIGN_OR_RETURN(Json job, ReadJob(*values, id));
  return Shown(std::move(job));
}

absl::StatusOr<Json> JobQueue::List(uint64_t offset, uint64_t limit) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(nullptr));
  std::vector<Json> all;
  RETURN_IF_ERROR(ForAllJobs(*values, [&](Json job) { all.push_back(std::move(job)); }));
  Json page = Json::array();
  for (uint64_t rank = offset; rank < all.size() && page.size() < limit; ++rank)
    page.push_back(Shown(std::move(all[all.size() - 1 - rank])));
  return Json{{"total", all.size()}, {"jobs", page}};
}

// The lease is marked first, since the job may be holding up all writes.
absl::StatusOr<Json> JobQueue::Cancel(uint64_t id) {
  Lease held;
  if (const MutexLock lock(mutex_); leases_.contains(id)) {
    leases_[id].cancelled = true;
    held = leases_[id];
  }
  RETURN_IF_ERROR(Change(id, [&](Json& job) {
    const std::string state = StringIn(job, "state");
    if (state == "running" && held.attempt == NumberIn(job, "attempts")) Charge(job, held.spending);
    if (IsOpenState(state)) Close(job, "cancelled");
    return IsOpenState(state) || state == "cancelled"
               ? absl::OkStatus()
               : absl::FailedPreconditionError(fmt::format("job {} has ended as {}", id, state));
  }));
  return Show(id);
}

void JobQueue::NoteFailure(Json& job, const std::string& cause, bool passing) const {
  const uint64_t failures = NumberIn(job, "failures") + 1;
  job.update({{"state", "queued"},
              {"error", cause},
              {"failures", failures},
              {"not_before", Millis() + (uint64_t{500} << std::min<uint64_t>(failures, 7))}});
  if (!passing || failures >= database_.config().warehouse.job_attempts) Close(job, "failed");
}

// A sole master has lent nothing that it does not know of, so it need not wait after a restart.
absl::StatusOr<Json> JobQueue::FindWork() {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(nullptr));
  Json found = Json::object();
  RETURN_IF_ERROR(ForOpenJobs(*values, [&](const Json& job) {
    const MutexLock lock(mutex_);
    const bool is_free = StringIn(job, "state") == "queued"
                             ? NumberIn(job, "not_before") <= Millis()
                             : LeaseOn(job, database_.config().cluster.etcd.empty()).end <= Clock::now();
    if (is_free) found = job;
    return !is_free;
  }));
  return found;
}

absl::StatusOr<Json> JobQueue::Lend(const std::string& master) {
  const MutexLock lending(lending_mutex_);
  ASSIGN_OR_RETURN(Json found, FindWork());
  if (found.empty()) return found;
  RETURN_IF_ERROR(Change(NumberIn(found, "id"), [&](Json& job) {
    if (job != found) return absl::AbortedError("the job has changed meanwhile");
    if (StringIn(job, "state") == "running") {
      const MutexLock lock(mutex_);
      Charge(job, LeaseOn(job, true).spending);
      NoteFailure(job, fmt::format("the master at {} stopped while it ran the job", StringIn(job, "master")),
                  true);
    }
    if (StringIn(job, "state") == "queued")
      job.update({{"state", "running"}, {"attempts", NumberIn(job, "attempts") + 1}, {"master", master}});
    found = job;
    return absl::OkStatus();
  }));
  if (StringIn(found, "state") != "running") return Json::object();
  const MutexLock lock(mutex_);
  LeaseOn(found, false);
  return found;
}

absl::Status JobQueue::Renew(const Json& request) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(nullptr));
  ASSIGN_OR_RETURN(const Json job, ReadJob(*values, NumberIn(request, "id")));
  RETURN_IF_ERROR(CheckHolds(request, job));
  const MutexLock lock(mutex_);
  Lease& lease = LeaseOn(job, false);
  if (lease.cancelled || lease.attempt != NumberIn(job, "attempts"))
    return absl::AbortedError("the job is to stop");
  lease = {lease.attempt, Clock::now() + database_.config().cluster.lease,
           TextOf(request.value("progress", Json::object())), SpendingOf(request)};
  return absl::OkStatus();
}

absl::Status JobQueue::Commit(const Json& request, ByteSource& body, const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const Json shown, Show(NumberIn(request, "id")));
  RETURN_IF_ERROR(CheckHolds(request, shown));
  const Clock::time_point start = Clock::now();
  Usage usage;
  const Metered metered(&usage);
  const ValueChange finish = Editing(NumberIn(request, "id"), [&](Json& job) {
    RETURN_IF_ERROR(CheckHolds(request, job));
    Metered::Flush();
    Charge(job,
           (SpendingOf(request) += Spending::Of(usage)) +=
           {.elapsed_nanos = static_cast<uint64_t>(std::chrono::nanoseconds(Clock::now() - start).count())});
    Succeed(job, request);
    return absl::OkStatus();
  });
  if (StringIn(shown, "format") == "xml")
    return StoreDocuments(documents_, xml::ReadBundle(body), "", cancellation, finish).status();
  const QuadFeed feed = [&](std::span<QuadSink* const> sinks) {
    return ReadDocument(
        {"the job's data",
         std::make_unique<CancellableSource>(std::make_unique<BorrowedSource>(body), cancellation),
         RdfFormat::kNQuads},
        sinks);
  };
  return database_.Load(feed, {.cancellation = &cancellation, .values = finish}).status();
}

absl::Status JobQueue::End(const Json& request) {
  return Change(NumberIn(request, "id"), [&](Json& job) {
    RETURN_IF_ERROR(CheckHolds(request, job));
    Charge(job, SpendingOf(request));
    job["state"] = "queued";
    if (request.contains("error"))
      NoteFailure(job, StringIn(request, "error"), NumberIn(request, "passing") != 0);
    if (request.contains("summary")) Succeed(job, request);
    return absl::OkStatus();
  });
}

absl::StatusOr<Json> JobQueue::Serve(const Json& request, ByteSource& body,
                                     const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::optional<LeaderAddress> leader, cluster_.FindLeader(&cancellation));
  if (leader) return absl::UnavailableError("this master does not lead");
  const std::string verb = StringIn(request, "verb");
  if (verb == "lease") return Lend(StringIn(request, "master"));
  if (verb != "renew" && verb != "commit" && verb != "end")
    return absl::InvalidArgumentError("this route is for masters");
  RETURN_IF_ERROR(verb == "renew" ? Renew(request)
                  : verb == "end" ? End(request)
                                  : Commit(request, body, cancellation));
  return Json::object();
}

}  // namespace diplo

// The leader's side of jobs: a durable queue, and leases on the jobs that run.
//
//   1. Submit commits a job as a named value (job_records.h), so that it survives a change of leader.
//   2. The JobRunner of any master asks for a lease. That starts an *attempt*, and counts it in the job.
//   3. The runner renews its lease while it works. If the lease runs out, the attempt has failed, and the job
//      is queued again until it has failed too often.
//   4. The runner ends the job. The leader accepts that only from the job's latest attempt, so a master that
//      was taken for dead cannot load the same data a second time.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <functional>
#include <map>

#include "common/base/mutex.h"
#include "common/io/byte_stream.h"
#include "master/cost/spending.h"
#include "master/engine/cluster_control.h"
#include "master/engine/database.h"
#include "master/xml/document_writer.h"

namespace diplo {

// Thread-safe. Leases are kept only in memory, so a new leader gives each running job a fresh one.
class JobQueue {
 public:
  JobQueue(xml::DocumentWriter& documents, ClusterControl& cluster)
      : database_(documents.database()), documents_(documents), cluster_(cluster) {}

  // These four are for users, and give jobs in the JSON that /jobs shows. The `id` of Submit is a write id,
  // as in QueryOptions.
  absl::StatusOr<nlohmann::json> Submit(std::string_view request, std::string_view id);
  absl::StatusOr<nlohmann::json> Show(uint64_t id);
  // The newest first.
  absl::StatusOr<nlohmann::json> List(uint64_t offset, uint64_t limit);
  // FailedPrecondition if the job is already done or has failed.
  absl::StatusOr<nlohmann::json> Cancel(uint64_t id);

  // For runners. A request has a `verb`; all but "lease" also have the job's `id`, `attempts` and `spending`:
  //   lease    with `master`; gives a job, or an empty object
  //   renew    with `progress`; Aborted once the attempt is to stop
  //   commit   with `summary`; loads `body` and ends the job, in one commit
  //   end      with `summary`; or with `error` and `passing`; or with neither, to give the job back
  absl::StatusOr<nlohmann::json> Serve(const nlohmann::json& request, ByteSource& body,
                                       const Cancellation& cancellation);

  std::function<void()> on_submit = [] {};  // Told of each new job. Set it before any call.

 private:
  struct Lease {
    uint64_t attempt = 0;
    Cancellation::Clock::time_point end;
    std::string progress;  // JSON.
    Spending spending;
    bool cancelled = false;
  };
  using Edit = std::function<absl::Status(nlohmann::json&)>;

  static ValueChange Editing(uint64_t id, Edit edit);
  absl::Status Change(uint64_t id, Edit edit);
  // The lease of the job's current attempt. If there is none it makes one, which has run out already if
  // `lapsed`.
  Lease& LeaseOn(const nlohmann::json& job, bool lapsed) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  nlohmann::json Shown(nlohmann::json job);  // Adds progress and cost, and hides what is internal.
  void NoteFailure(nlohmann::json& job, const std::string& cause, bool passing) const;

  absl::StatusOr<nlohmann::json> FindWork();
  absl::StatusOr<nlohmann::json> Lend(const std::string& master);
  absl::Status Renew(const nlohmann::json& request);
  absl::Status Commit(const nlohmann::json& request, ByteSource& body, const Cancellation& cancellation);
  absl::Status End(const nlohmann::json& request);

  Database& database_;
  xml::DocumentWriter& documents_;
  ClusterControl& cluster_;
  // Held while a job is lent, so that no two masters get the same one.
  Mutex lending_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  Mutex mutex_;
  uint64_t epoch_ ABSL_GUARDED_BY(mutex_) = 0;  // In which the leases were given.
  std::map<uint64_t, Lease> leases_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

// Leases jobs from the leader, whichever master that is, and runs them.
#pragma once

#include <list>

#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "master/jobs/job_queue.h"

namespace diplo {

inline constexpr std::string_view kJobWorkPath = "/jobs/work";

// Encodes the outcome of JobQueue::Serve for the master that asked at kJobWorkPath: `code`, `message` and
// `value`.
std::string WriteWorkReply(const absl::StatusOr<nlohmann::json>& outcome);

// The credentials for a request to the leader. Either may be empty.
struct LeaderPass {
  std::string token;
  std::string authority_file;
};

// When it is destroyed, it stops its running jobs and gives them back to the queue.
class JobRunner {
 public:
  // `database`, `cluster` and `queue` must outlive it. A load job keeps what it has read in `folder` until it
  // commits.
  JobRunner(Database& database, ClusterControl& cluster, JobQueue& queue, std::string folder,
            LeaderPass pass);
  ~JobRunner();

 private:
  struct Attempt;

  absl::StatusOr<nlohmann::json> Ask(const nlohmann::json& request, ByteSource* body,
                                     const Cancellation& cancellation);
  absl::Status Tell(const Attempt& attempt, nlohmann::json request);
  absl::Status Renew(Attempt& attempt);
  absl::Status Load(Attempt& attempt);
  void Run(Attempt& attempt);
  std::chrono::milliseconds TakeJob();
  std::chrono::milliseconds RenewAll();

  Database& database_;
  ClusterControl& cluster_;
  JobQueue& queue_;
  const std::string folder_;
  const LeaderPass pass_;
  Cancellation stop_;
  Mutex mutex_;
  std::list<std::shared_ptr<Attempt>> attempts_ ABSL_GUARDED_BY(mutex_);
  Repeater renewer_;
  Repeater taker_;
};

}  // namespace diplo

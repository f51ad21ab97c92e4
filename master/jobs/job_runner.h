// Leases jobs from the leader, whichever master that is, and runs them.
#pragma once

#include <list>

#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "master/jobs/job_queue.h"

namespace diplo {

inline constexpr std::string_view kJobWorkPath = "/jobs/work";

// What kJobWorkPath answers: `code` and `message`, or the `value`.
std::string WriteWorkReply(const absl::StatusOr<nlohmann::json>& outcome);

// What a request to another master needs. Either may be empty.
struct LeaderPass {
  std::string token;
  std::string authority_file;
};

// At its end it stops its jobs, and gives them back.
class JobRunner {
 public:
  // The first three must outlive it. What a load has read waits in `folder`.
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

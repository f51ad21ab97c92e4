// Counts each finished request for the metrics, and writes its line of the log.
#pragma once

#include <chrono>
#include <map>
#include <string_view>

#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/observe/metrics.h"
#include "master/config/server_config.h"

namespace diplo {

struct Exchange;

// Thread-safe.
class RequestRecord {
 public:
  explicit RequestRecord(const LogConfig& config) : slow_(config.slow_query_seconds) {}

  void Note(const Exchange& exchange, const absl::Status& outcome, std::chrono::nanoseconds time);
  void Describe(MetricsPage& page) const;

 private:
  const std::chrono::duration<double> slow_;
  mutable Mutex mutex_;
  // These two go by Exchange::kind, and the first also by the code of the response.
  std::map<std::pair<std::string_view, int>, uint64_t> counts_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string_view, Timings> timings_ ABSL_GUARDED_BY(mutex_);
  uint64_t slow_queries_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t broken_off_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo

#include "master/service/batch.h"

#include <algorithm>
#include <map>
#include <random>

#include "common/base/machine.h"
#include "common/base/mutex.h"

namespace diplo {
namespace {

class Dispatcher {
 public:
  Dispatcher(std::span<PreparedQuery* const> queries, std::vector<std::string> workers, Scheduler scheduler)
      : queries_(queries),
        greedy_(scheduler == Scheduler::kGreedy),
        turns_(queries.size()),
        workers_(std::move(workers)) {
    for (size_t place = queries.size(); place-- > 0;) {
      if (queries[place] != nullptr) waiting_.push_back(place);
    }
    if (greedy_) {
      std::stable_sort(waiting_.begin(), waiting_.end(),
                       [&](size_t a, size_t b) { return queries[a]->cost_ms() < queries[b]->cost_ms(); });
    } else {
      std::shuffle(waiting_.begin(), waiting_.end(), random_);
    }
  }

  void Serve(absl::FunctionRef<void(size_t)> run) {
    MutexLock lock(mutex_);
    while (!waiting_.empty()) {
      const size_t place = waiting_.back();
      waiting_.pop_back();
      if (greedy_) {
        std::stable_sort(workers_.begin(), workers_.end(),
                         [&](const std::string& a, const std::string& b)
                             ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return loads_[a] < loads_[b]; });
      } else {
        std::shuffle(workers_.begin(), workers_.end(), random_);
      }
      Turn& turn = turns_[place] = {queries_[place]->Prefer(workers_), Elapsed()};
      const auto share = static_cast<uint64_t>(std::min(queries_[place]->cost_ms(), kMostMillis) * 1000) /
                             std::max<size_t>(turn.workers.size(), 1) +
                         1;
      for (const std::string& worker : turn.workers) {
        loads_[worker].in_hand += share;
        loads_[worker].given += share;
      }
      lock.unlock();
      run(place);
      lock.lock();
      for (const std::string& worker : turn.workers) loads_[worker].in_hand -= share;
      turn.end_ms = Elapsed();
    }
  }

  std::vector<Turn> TakeTurns() {
    const MutexLock lock(mutex_);
    return std::move(turns_);
  }

 private:
  // Of one worker, in estimated microseconds. The least loaded has the least in hand, or else was given
  // least.
  struct Load {
    uint64_t in_hand = 0;
    uint64_t given = 0;  // Since the batch began.

    friend auto operator<=>(const Load&, const Load&) = default;
  };

  static constexpr double kMostMillis = 1e9;

  double Elapsed() const { return Milliseconds(std::chrono::steady_clock::now() - start_); }

  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const std::span<PreparedQuery* const> queries_;
  const bool greedy_;
  Mutex mutex_;
  std::vector<Turn> turns_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::string> workers_ ABSL_GUARDED_BY(mutex_);
  std::mt19937 random_ ABSL_GUARDED_BY(mutex_){std::random_device()()};
  std::vector<size_t> waiting_ ABSL_GUARDED_BY(mutex_);  // Places in the batch. The last runs next.
  std::map<std::string, Load> loads_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::vector<Turn> RunBatch(std::span<PreparedQuery* const> queries, std::vector<std::string> workers,
                           Scheduler scheduler, absl::FunctionRef<void(size_t)> run) {
  const size_t threads = std::max<size_t>(workers.size(), 1);
  Dispatcher dispatcher(queries, std::move(workers), scheduler);
  ParallelFor(threads, threads, [&](size_t) { dispatcher.Serve(run); });
  return dispatcher.TakeTurns();
}

}  // namespace diplo

#include "master/service/batch.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <random>

#include "common/base/machine.h"

namespace diplo {
namespace {

class Dispatcher {
 public:
  Dispatcher(std::span<PreparedQuery* const> queries, std::vector<std::string> workers, Scheduler scheduler)
      : turns(queries.size()),
        queries_(queries),
        workers_(std::move(workers)),
        greedy_(scheduler == Scheduler::kGreedy) {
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
    std::unique_lock lock(mutex_);
    while (!waiting_.empty()) {
      const size_t place = waiting_.back();
      waiting_.pop_back();
      if (greedy_) {
        std::stable_sort(workers_.begin(), workers_.end(),
                         [&](const std::string& a, const std::string& b) { return loads_[a] < loads_[b]; });
      } else {
        std::shuffle(workers_.begin(), workers_.end(), random_);
      }
      Turn& turn = turns[place] = {queries_[place]->Prefer(workers_), Elapsed()};
      const auto share = static_cast<uint64_t>(std::min(queries_[place]->cost_ms(), kMostMillis) * 1000) /
                             std::max<size_t>(turn.workers.size(), 1) +
                         1;
      for (const std::string& worker : turn.workers)
        loads_[worker] = {loads_[worker].first + share, loads_[worker].second + share};
      lock.unlock();
      run(place);
      lock.lock();
      for (const std::string& worker : turn.workers) loads_[worker].first -= share;
      turn.end_ms = Elapsed();
    }
  }

  std::vector<Turn> turns;

 private:
  static constexpr double kMostMillis = 1e9;

  double Elapsed() const { return Milliseconds(std::chrono::steady_clock::now() - start_); }

  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const std::span<PreparedQuery* const> queries_;
  std::mutex mutex_;  // Guards all below, and `turns`.
  std::vector<std::string> workers_;
  const bool greedy_;
  std::mt19937 random_{std::random_device()()};
  std::vector<size_t> waiting_;  // The next is the last.
  // In estimated microseconds: the work that each has in hand, and all that it has been given.
  std::map<std::string, std::pair<uint64_t, uint64_t>> loads_;
};

}  // namespace

std::vector<Turn> RunBatch(std::span<PreparedQuery* const> queries, std::vector<std::string> workers,
                           Scheduler scheduler, absl::FunctionRef<void(size_t)> run) {
  const size_t threads = std::max<size_t>(workers.size(), 1);
  Dispatcher dispatcher(queries, std::move(workers), scheduler);
  ParallelFor(threads, threads, [&](size_t) { dispatcher.Serve(run); });
  return std::move(dispatcher.turns);
}

}  // namespace diplo

#include "common/base/machine.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <fstream>
#include <system_error>
#include <thread>

#include "common/base/cgroup.h"
#include "common/base/mutex.h"
#include "common/base/thread_heap.h"
#include "common/base/usage.h"

namespace diplo {
namespace {

struct Job {
  const size_t count;
  const std::function<void(size_t)>& task;
  Usage* const usage = Metered::current();
  std::atomic<size_t> next{0};
  std::atomic<size_t> helpers{0};  // Inside Work. Changed under the pool's mutex.

  void Work() {
    for (size_t number = next++; number < count; number = next++) task(number);
  }
};

// Grows on demand, because a task may wait for a slow client or a remote worker.
class Pool {
 public:
  void Run(Job& job, size_t helpers) {
    {
      MutexLock lock(mutex_);
      wanted_.insert(wanted_.end(), helpers, &job);
      while (idle_ < wanted_.size() && threads_ < 8 * CoreCount() + 64 && Spawn()) {
      }
    }
    for (size_t i = 0; i < helpers; ++i) work_.notify_one();
    job.Work();

    // Helpers usually end within a morsel of the caller, which is sooner than a sleeping thread wakes.
    for (int spin = 0; spin < 200 && job.helpers.load() > 0; ++spin) std::this_thread::yield();
    MutexLock lock(mutex_);
    std::erase(wanted_, &job);
    done_.wait(lock, [&] { return job.helpers.load() == 0; });
  }

 private:
  bool Spawn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    try {
      std::thread([this] { Serve(); }).detach();
    } catch (const std::system_error&) {
      return false;  // The system has no thread to spare; the caller does the work.
    }
    ++threads_;
    ++idle_;
    return true;
  }

  void Serve() {
    MutexLock lock(mutex_);
    while (true) {
      const auto is_wanted = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !wanted_.empty(); };
      if (HasUsedHeap() && !work_.wait_for(lock, std::chrono::milliseconds(20), is_wanted)) {
        lock.unlock();
        ShareHeapIfUsed();
        lock.lock();
      }
      work_.wait(lock, is_wanted);
      Job& job = *wanted_.front();
      wanted_.pop_front();
      --idle_;
      ++job.helpers;
      lock.unlock();
      {
        const Metered metered(job.usage);
        job.Work();
      }
      lock.lock();
      ++idle_;
      if (--job.helpers == 0) done_.notify_all();
    }
  }

  Mutex mutex_;
  Condition work_;
  Condition done_;
  std::deque<Job*> wanted_ ABSL_GUARDED_BY(mutex_);  // One entry for each helper that a job could use.
  size_t threads_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t idle_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace

size_t CoreCount() {
  static const size_t cores = [] {
    cpu_set_t set;
    const size_t allowed = sched_getaffinity(0, sizeof set, &set) == 0
                               ? static_cast<size_t>(CPU_COUNT(&set))
                               : std::max<size_t>(1, std::thread::hardware_concurrency());
    return std::min<size_t>(allowed, CgroupCores().value_or(allowed));
  }();
  return cores;
}

size_t DefaultMemory() {
  constexpr size_t kIfUnknown = size_t{4} << 30;
  constexpr size_t kLeast = size_t{16} << 20;  // That --memory accepts.
  const long pages = sysconf(_SC_PHYS_PAGES);
  const long page_bytes = sysconf(_SC_PAGESIZE);
  const size_t machine = pages > 0 && page_bytes > 0 ? static_cast<size_t>(pages * page_bytes) : kIfUnknown;
  return std::max(std::min<size_t>(machine, CgroupMemoryBytes().value_or(machine)) / 4, kLeast);
}

size_t ResidentBytes() {
  size_t mapped = 0;
  size_t resident = 0;
  const long page_bytes = sysconf(_SC_PAGESIZE);
  const bool known = page_bytes > 0 && std::ifstream("/proc/self/statm") >> mapped >> resident;
  return known ? resident * page_bytes : 0;
}

void ParallelFor(size_t count, size_t threads, const std::function<void(size_t)>& task) {
  Job job{count, task};
  if (std::min(count, threads) <= 1) return job.Work();
  static Pool* const pool = new Pool;  // Never destroyed: its threads outlive static destructors.
  pool->Run(job, std::min(count, threads) - 1);
}

}  // namespace diplo

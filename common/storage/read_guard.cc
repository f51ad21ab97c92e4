#include "common/storage/read_guard.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <vector>

#include "common/base/mutex.h"

namespace diplo {
namespace {

constexpr uint64_t kIdle = std::numeric_limits<uint64_t>::max();

struct Reader;

struct Registry {
  Mutex mutex;
  std::vector<const Reader*> readers ABSL_GUARDED_BY(mutex);
};

// Never destroyed: threads may outlive static destructors.
Registry& TheRegistry() {
  static Registry* const registry = new Registry;
  return *registry;
}

struct alignas(64) Reader {
  std::atomic<uint64_t> tick{kIdle};
  int depth = 0;

  Reader() {
    MutexLock lock(TheRegistry().mutex);
    TheRegistry().readers.push_back(this);
  }
  ~Reader() {
    MutexLock lock(TheRegistry().mutex);
    std::erase(TheRegistry().readers, this);
  }
};

std::atomic<uint64_t> current_tick{1};
thread_local Reader this_reader;

}  // namespace

ReadGuard::ReadGuard() {
  Reader& reader = this_reader;
  if (reader.depth++ == 0) reader.tick.exchange(current_tick.load());
}

ReadGuard::~ReadGuard() {
  Reader& reader = this_reader;
  if (--reader.depth == 0) reader.tick.store(kIdle, std::memory_order_release);
}

uint64_t ReadGuard::AdvanceTick() { return current_tick.fetch_add(1); }

uint64_t ReadGuard::OldestTick() {
  MutexLock lock(TheRegistry().mutex);
  uint64_t oldest = kIdle;
  for (const Reader* reader : TheRegistry().readers) oldest = std::min(oldest, reader->tick.load());
  return oldest;
}

}  // namespace diplo

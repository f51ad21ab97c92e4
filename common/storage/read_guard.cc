#include "common/storage/read_guard.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <mutex>
#include <vector>

namespace diplo {
namespace {

constexpr uint64_t kIdle = std::numeric_limits<uint64_t>::max();

struct Reader;

struct Registry {
  std::mutex mutex;
  std::vector<const Reader*> readers;  // Guarded by `mutex`.
};

// Never destroyed: threads may outlive static destructors.
Registry& TheRegistry() {
  static Registry* const registry = new Registry;
  return *registry;
}

struct alignas(64) Reader {
  std::atomic<uint64_t> epoch{kIdle};
  int depth = 0;

  Reader() {
    std::lock_guard lock(TheRegistry().mutex);
    TheRegistry().readers.push_back(this);
  }
  ~Reader() {
    std::lock_guard lock(TheRegistry().mutex);
    std::erase(TheRegistry().readers, this);
  }
};

std::atomic<uint64_t> current_epoch{1};
thread_local Reader this_reader;

}  // namespace

ReadGuard::ReadGuard() {
  Reader& reader = this_reader;
  if (reader.depth++ == 0) reader.epoch.exchange(current_epoch.load());
}

ReadGuard::~ReadGuard() {
  Reader& reader = this_reader;
  if (--reader.depth == 0) reader.epoch.store(kIdle, std::memory_order_release);
}

uint64_t ReadGuard::AdvanceEpoch() { return current_epoch.fetch_add(1); }

uint64_t ReadGuard::OldestEpoch() {
  std::lock_guard lock(TheRegistry().mutex);
  uint64_t oldest = kIdle;
  for (const Reader* reader : TheRegistry().readers) oldest = std::min(oldest, reader->epoch.load());
  return oldest;
}

}  // namespace diplo

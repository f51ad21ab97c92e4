// The queries that this master has in hand.
#pragma once

#include <list>
#include <string>
#include <vector>

#include "common/base/cancellation.h"
#include "common/base/mutex.h"

namespace diplo {

// Thread-safe.
class RunningQueries {
  struct Entry {
    uint64_t id = 0;
    std::string_view text;
    Cancellation* cancellation = nullptr;
    bool waiting = false;
    Cancellation::Clock::time_point start;
  };

 public:
  // Lists a query while it lives. `text` and `cancellation` must outlive it.
  class Listing {
   public:
    Listing(RunningQueries& all, uint64_t id, std::string_view text, Cancellation& cancellation,
            bool waiting);
    ~Listing();
    Listing(const Listing&) = delete;
    Listing& operator=(const Listing&) = delete;

    // For one that has waited for its turn.
    void Start();

   private:
    RunningQueries& all_;
    std::list<Entry>::iterator entry_;
  };

  uint64_t NewId() { return ++last_id_; }

  // As /queries gives it.
  std::string Report() const;
  // False if there is none.
  bool Cancel(uint64_t id);

 private:
  std::atomic<uint64_t> last_id_{0};
  mutable Mutex mutex_;
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

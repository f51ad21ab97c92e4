// The queries that are running or waiting on this master, so that a user can see and cancel them.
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
  // Keeps a query on the list until it is destroyed. `text` and `cancellation` must outlive it.
  class Listing {
   public:
    Listing(RunningQueries& all, uint64_t id, std::string_view text, Cancellation& cancellation,
            bool waiting);
    ~Listing();
    Listing(const Listing&) = delete;
    Listing& operator=(const Listing&) = delete;

    // Marks a waiting query as running, and restarts its clock.
    void Start();

   private:
    RunningQueries& all_;
    std::list<Entry>::iterator entry_;
  };

  uint64_t NewId() { return ++last_id_; }

  // The list, in JSON, with the secrets in URLs masked.
  std::string Report() const;
  // Returns false if no listed query has that id.
  bool Cancel(uint64_t id);

 private:
  std::atomic<uint64_t> last_id_{0};
  mutable Mutex mutex_;
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

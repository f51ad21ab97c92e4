// Switches search on at its first use, and builds the word indexes that are missing.
#pragma once

#include <atomic>
#include <map>

#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "common/observe/chore.h"
#include "master/engine/role/role.h"
#include "master/execute/run_search.h"

namespace diplo {

// Whether new segments get a word index. `enabled` is that of the config.
bool IsSearchOn(const KvStore& store, std::optional<bool> enabled);

// A build runs on a thread of its own, so that it ends even if the search that asked for it gives up. Each
// master builds for itself what has not come from the leader. Thread-safe.
class SearchKeeper {
 public:
  SearchKeeper(KvStore& store, const Cluster& cluster, Role& role, std::optional<bool> enabled,
               size_t memory);
  ~SearchKeeper() { stopping_ = true; }

  // As RunSearch, once the index is there.
  absl::StatusOr<std::vector<Hit>> Search(std::string_view words, const Snapshot& snapshot, bool committed,
                                          const Cancellation* cancellation);

  // Does nothing if the config says no.
  absl::Status SwitchOn();

  // Absent unless an index is being built.
  std::optional<double> done() const { return done_ >= 0 ? std::optional(done_.load()) : std::nullopt; }

  ChoreStatus status() const { return chore_.status(); }

 private:
  static constexpr std::chrono::seconds kRetry{10};

  struct Order {
    Snapshot snapshot;
    std::optional<absl::Status> outcome;
  };

  absl::Status Await(const Snapshot& snapshot, const Cancellation* cancellation);
  absl::Status Build(const Snapshot& snapshot);
  std::chrono::milliseconds Round();

  KvStore& store_;
  const Cluster& cluster_;
  Role& role_;
  const std::optional<bool> enabled_;
  const size_t memory_;
  std::atomic<bool> used_{false};
  std::atomic<bool> stopping_{false};
  std::atomic<double> done_{-1};
  Mutex mutex_;  // Also guards the outcome of each order.
  Condition built_;
  std::map<const KeyIndex*, std::shared_ptr<Order>> orders_ ABSL_GUARDED_BY(mutex_);
  Chore chore_{"index", kRetry, kRetry};
  Repeater builder_;
};

}  // namespace diplo

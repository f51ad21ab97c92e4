// The master's memory of the changes that a generation's shards may not have on disk yet. A replica that has
// restarted or missed a commit is sent them again from here.
#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "common/model/change.h"
#include "master/catalog/pins.h"

namespace diplo {

// Each shard has a *chain*: its changes in the order of their stamps, each leading on from the one before.
// A merge starts a new history, from the bases that it has written. Thread-safe.
class History {
 public:
  using Changes = std::vector<std::shared_ptr<const ShardChange>>;

  // Starts from these stamps, one for each shard.
  explicit History(const std::vector<Stamp>& bases)
      : chains_(bases.size()), bases_(bases), recovered_(bases) {}

  // Keeps the bases on the workers' disks. Only a leader has such a pin.
  void Pin(std::shared_ptr<const StatePin> pin) {
    const MutexLock lock(mutex_);
    pin_.swap(pin);
  }

  // Appends a change. Any changes later than the state that it starts from were abandoned, and are dropped.
  void Add(uint32_t shard, std::shared_ptr<const ShardChange> change) {
    const MutexLock lock(mutex_);
    Chain& chain = chains_[shard];
    chain.erase(After(chain, change->after), chain.end());
    chain.push_back(std::move(change));
  }

  // The changes whose stamps are above `after` and at most `until`.
  Changes Between(uint32_t shard, Stamp after, Stamp until) {
    const MutexLock lock(mutex_);
    return {After(chains_[shard], std::min(after, until)), After(chains_[shard], until)};
  }

  // Drops the changes up to the stamp `until`, which becomes the chain's base.
  void Forget(uint32_t shard, Stamp until) {
    const MutexLock lock(mutex_);
    chains_[shard].erase(chains_[shard].begin(), After(chains_[shard], until));
    bases_[shard] = until;
  }

  // The state that the chain starts from. A replica must have it on disk, or a later one.
  Stamp base(uint32_t shard) {
    const MutexLock lock(mutex_);
    return bases_[shard];
  }

  // Whether the chain starts from the state or leads through it. A replica in any other state is of no use.
  bool Holds(uint32_t shard, Stamp stamp) {
    const MutexLock lock(mutex_);
    const auto later = After(chains_[shard], stamp);
    return stamp == bases_[shard] || (later != chains_[shard].begin() && (*std::prev(later))->stamp == stamp);
  }

  std::vector<Stamp> bases() {
    const MutexLock lock(mutex_);
    return bases_;
  }

  // The number of edges in all changes of all shards.
  uint64_t size() {
    const MutexLock lock(mutex_);
    uint64_t edges = 0;
    for (const Chain& chain : chains_) {
      for (const auto& change : chain) edges += change->size();
    }
    return edges;
  }

  // The stamp of the shard's last change that was read from the log at start-up. Set it before other threads
  // see the history.
  Stamp& recovered(uint32_t shard) { return recovered_[shard]; }

 private:
  using Chain = std::deque<std::shared_ptr<const ShardChange>>;

  static Chain::iterator After(Chain& chain, Stamp stamp) {
    return std::partition_point(chain.begin(), chain.end(),
                                [&](const auto& change) { return change->stamp <= stamp; });
  }

  Mutex mutex_;
  std::vector<Chain> chains_ ABSL_GUARDED_BY(mutex_);
  std::vector<Stamp> bases_ ABSL_GUARDED_BY(mutex_);
  std::vector<Stamp> recovered_;
  std::shared_ptr<const StatePin> pin_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

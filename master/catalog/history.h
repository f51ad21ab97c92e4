// The changes of a generation that its shards may not have on disk.
#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "common/model/change.h"

namespace diplo {

// For each shard, the chain that a worker holds too, unless it has restarted. Thread-safe.
class History {
 public:
  using Changes = std::vector<std::shared_ptr<const ShardChange>>;

  explicit History(uint32_t shards) : chains_(shards), bases_(shards), recovered_(shards) {}

  // Takes the place of whatever came after the same state.
  void Add(uint32_t shard, std::shared_ptr<const ShardChange> change) {
    const MutexLock lock(mutex_);
    Chain& chain = chains_[shard];
    chain.erase(After(chain, change->after), chain.end());
    chain.push_back(std::move(change));
  }

  Changes Between(uint32_t shard, Stamp after, Stamp until) {
    const MutexLock lock(mutex_);
    return {After(chains_[shard], std::min(after, until)), After(chains_[shard], until)};
  }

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

  // The edges of all changes.
  uint64_t size() {
    const MutexLock lock(mutex_);
    uint64_t edges = 0;
    for (const Chain& chain : chains_) {
      for (const auto& change : chain) edges += change->size();
    }
    return edges;
  }

  // The last state that came from the log when it was opened. Set before the history is shared.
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
};

}  // namespace diplo

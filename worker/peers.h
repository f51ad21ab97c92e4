// The other shards and replicas, as a worker reaches them to join among workers.
#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "common/shard/subquery_operator.h"
#include "common/shard/trust.h"
#include "common/shard/worker.h"

namespace diplo {

// Thread-safe. Keeps one connection to each worker that a master has named.
class PeerConnections {
 public:
  using Clock = std::chrono::steady_clock;

  struct Link {
    std::unique_ptr<Worker> worker;
    // The master may reach a worker that this one does not. After a failed call, other replicas are
    // tried first until this time.
    std::atomic<Clock::time_point> shunned_until{};
  };

  explicit PeerConnections(Trust trust) : trust_(std::move(trust)) {}

  Link& To(std::string_view address);

 private:
  const Trust trust_;
  Mutex mutex_;
  std::map<std::string, Link, std::less<>> links_ ABSL_GUARDED_BY(mutex_);
};

// For the subquery `outer` on the shard `own` of the worker `self`. All arguments must outlive it.
class PeerShards final : public Shards {
 public:
  PeerShards(Worker& self, const ShardRef& own, const Layout& layout, const Subquery& outer,
             PeerConnections& connections, std::string_view folder)
      : self_(self), own_(own), layout_(layout), outer_(outer), connections_(connections), folder_(folder) {}

  const Layout& layout() const override { return layout_; }
  absl::Status Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) const override;

 private:
  std::vector<std::string_view> Order(const Peer& peer, uint32_t lane) const;

  Worker& self_;
  const ShardRef& own_;
  const Layout& layout_;
  const Subquery& outer_;
  PeerConnections& connections_;
  const std::string_view folder_;
};

}  // namespace diplo

// The other shards, as a worker reaches them to join among workers.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/shard/subquery_operator.h"

namespace diplo {

// Thread-safe. Keeps one connection to each worker that a master has named.
class PeerConnections {
 public:
  Worker& To(std::string_view address);

 private:
  std::mutex mutex_;
  std::map<std::string, std::unique_ptr<Worker>, std::less<>> workers_;  // Guarded by `mutex_`.
};

// For one subquery on the shard `own` of the worker `self`. All arguments must outlive it.
class PeerShards final : public Shards {
 public:
  PeerShards(Worker& self, const ShardRef& own, const Layout& layout, std::span<const Peer> peers,
             PeerConnections& connections)
      : self_(self), own_(own), layout_(layout), peers_(peers), connections_(connections) {}

  const Layout& layout() const override { return layout_; }
  absl::Status Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) const override;

 private:
  Worker& self_;
  const ShardRef& own_;
  const Layout& layout_;
  const std::span<const Peer> peers_;
  PeerConnections& connections_;
};

}  // namespace diplo

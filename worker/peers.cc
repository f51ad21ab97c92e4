#include "worker/peers.h"

#include <algorithm>

#include "common/shard/remote_worker.h"

namespace diplo {

Worker& PeerConnections::To(std::string_view address) {
  const std::lock_guard lock(mutex_);
  auto found = workers_.find(address);
  if (found == workers_.end()) found = workers_.emplace(address, ConnectToWorker(std::string(address))).first;
  return *found->second;
}

absl::Status PeerShards::Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                                 SinkFactory& out) const {
  if (std::max(shard, own_.shard) >= peers_.size()) return absl::InternalError("a subquery names no peers");
  const Peer& peer = peers_[shard];
  Worker& worker = peer.address == peers_[own_.shard].address ? self_ : connections_.To(peer.address);
  const absl::Status status =
      worker.Execute({own_.database, shard, own_.generation, peer.stamp}, subquery, context, out);
  // The peer has restarted since the master brought it up to date, which no worker can do.
  return absl::IsOutOfRange(status) ? absl::UnavailableError(status.message()) : status;
}

}  // namespace diplo

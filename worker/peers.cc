#include "worker/peers.h"

#include <algorithm>

#include "common/shard/remote_worker.h"
#include "common/shard/resumable_call.h"

namespace diplo {
namespace {

constexpr std::chrono::seconds kShunning{10};

}  // namespace

PeerConnections::Link& PeerConnections::To(std::string_view address) {
  const MutexLock lock(mutex_);
  if (const auto found = links_.find(address); found != links_.end()) return found->second;
  Link& link = links_[std::string(address)];
  link.worker = ConnectToWorker(std::string(address), trust_);
  return link;
}

// The replica of the lane comes first; for lane 0, this worker's own.
std::vector<std::string_view> PeerShards::Order(const Peer& peer, uint32_t lane) const {
  std::vector<std::string_view> order = peer.addresses;
  if (order.size() < 2) return order;
  const auto own = std::find(order.begin(), order.end(), outer_.self);
  if (own != order.end()) std::rotate(order.begin(), own, order.end());
  std::rotate(order.begin(), order.begin() + static_cast<ptrdiff_t>(lane % order.size()), order.end());
  const auto now = PeerConnections::Clock::now();
  std::stable_partition(order.begin(), order.end(), [&](std::string_view address) {
    return address == outer_.self || connections_.To(address).shunned_until.load() < now;
  });
  return order;
}

absl::Status PeerShards::Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                                 SinkFactory& out) const {
  absl::Status status = absl::InternalError("a subquery names no peers");
  if (shard >= outer_.peers.size()) return status;
  const Peer& peer = outer_.peers[shard];
  const ShardRef ref{own_.database, shard, own_.generation, peer.stamp, own_.epoch};
  ResumableCall call(subquery, context, out, folder_);
  const std::vector<std::string_view> order = Order(peer, subquery.lane);
  for (const std::string_view& address : order) {
    PeerConnections::Link* const link = address == outer_.self ? nullptr : &connections_.To(address);
    Worker& worker = link != nullptr ? *link->worker : self_;
    status = call.Attempt([&](SinkFactory& rows) { return worker.Execute(ref, subquery, context, rows); },
                          /*guarded=*/link != nullptr && &address != &order.back());
    if (!IsWorthAnotherReplica(status) || !call.can_go_on()) break;
    if (link != nullptr && IsUnreachable(status))
      link->shunned_until = PeerConnections::Clock::now() + kShunning;
  }
  // The peer has restarted since the master brought it up to date, which no worker can do.
  return absl::IsOutOfRange(status) ? absl::UnavailableError(status.message()) : status;
}

}  // namespace diplo

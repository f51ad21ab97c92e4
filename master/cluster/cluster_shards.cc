#include "master/cluster/cluster_shards.h"

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/exec/profile.h"
#include "common/shard/resumable_call.h"

namespace diplo {
namespace {

constexpr int kRoundsWithPeers = 3;

}  // namespace

absl::Status ClusterShards::CheckLive(const Pipeline& plan) const {
  if (cluster_.is_embedded()) return absl::OkStatus();
  absl::Status status;
  ForEachSubquery(plan, [&](const SubqueryStep& subquery) {
    const Place& root = subquery.root;
    for (uint32_t shard = 0; subquery.row == kNoVar && status.ok() && shard < layout().shards; ++shard) {
      const auto is_here = [&](Key subject) { return layout().ShardOf(subject) == shard; };
      if (root.use != Place::Use::kConstants ||
          std::any_of(root.constants.begin(), root.constants.end(), is_here))
        status = calls_.CheckLive(shard);
    }
  });
  return status;
}

// Workers cannot send a peer what it lacks, so that is done first. With `check`, nothing is taken on trust.
absl::StatusOr<std::vector<Peer>> ClusterShards::IntroducePeers(bool check) const {
  std::vector<Peer> peers(layout().shards);
  std::vector<absl::Status> states(peers.size());
  ParallelFor(peers.size(), check ? peers.size() : 1, [&](size_t shard) {
    Peer& peer = peers[shard];
    peer.stamp = snapshot_.totals.shards[shard].stamp;
    const auto add = [&](Member& member, const ShardRef& ref) {
      // An embedded call is not guarded, so it may get no second round.
      if (check || cluster_.is_embedded()) RETURN_IF_ERROR(member.worker->Check(ref));
      peer.addresses.push_back(member.address);
      return absl::OkStatus();
    };
    for (const auto& replica : calls_.Live(shard, {workers_})) {
      if (!replica->stale) calls_.On(shard, *replica, add).IgnoreError();
    }
    if (peer.addresses.empty()) states[shard] = calls_.OnAny(shard, add);
  });
  for (const absl::Status& state : states) RETURN_IF_ERROR(state);
  return peers;
}

void ClusterShards::NoteWorkers(const Subquery& subquery, const Member& asked, Profile& profile) const {
  profile.NoteWorker(subquery.pipeline, asked.address);
  ForEachSubquery(subquery.pipeline, [&](const SubqueryStep& inner) {
    if (inner.lane == 0) return;
    const Replicas live = calls_.Live(0, {.workers = workers_, .lane = inner.lane});
    if (!live.empty()) profile.NoteWorker(inner.body, cluster_.member(live[0]->worker)->address);
  });
}

absl::Status ClusterShards::Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                                    SinkFactory& out) const {
  bool has_peers = false;
  ForEachSubquery(subquery.pipeline, [&](const SubqueryStep&) { has_peers = true; });
  const bool guarded = !cluster_.is_embedded() && (has_peers || snapshot_.replicas->Of(shard).size() > 1);
  ResumableCall call(subquery, context, out, cluster_.folder());
  Subquery sent = subquery;
  const auto execute = [&](Member& member, const ShardRef& ref) {
    sent.self = member.address;
    const absl::Status status = call.Attempt(
        [&](SinkFactory& rows) { return member.worker->Execute(ref, sent, context, rows); }, guarded);
    // A call that this query has cancelled says nothing of the worker.
    if (!status.ok() && !context.Alive()) return absl::OkStatus();
    if (status.ok() && context.profile() != nullptr) NoteWorkers(sent, member, *context.profile());
    return absl::IsOutOfRange(status) && !call.can_go_on() ? absl::UnavailableError(status.message())
                                                           : status;
  };
  // A failure may be that of a peer, which the next round leaves out or brings up to date.
  for (int round = 1;; ++round) {
    std::vector<Peer> peers;
    if (has_peers) {
      ASSIGN_OR_RETURN(peers, IntroducePeers(/*check=*/round > 1));
    }
    sent.peers = peers;
    absl::Status status = calls_.OnAny(shard, execute, {workers_, !subquery.pipeline.in_order, subquery.lane},
                                       [&] { return call.can_go_on(); });
    if (!has_peers || round == kRoundsWithPeers || !absl::IsUnavailable(status) || !call.can_go_on())
      return status;
  }
}

}  // namespace diplo

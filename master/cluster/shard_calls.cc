#include "master/cluster/shard_calls.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "absl/strings/str_join.h"
#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/shard/resumable_call.h"
#include "master/catalog/history.h"

namespace diplo {
namespace {

using Errors = std::map<uint32_t, absl::Status>;  // By worker.

absl::Status NoReplica(uint32_t shard, const Errors& errors) {
  std::vector<std::string> causes;
  for (const auto& [worker, error] : errors) {
    if (!absl::IsUnavailable(error)) return error;
    causes.emplace_back(error.message());
  }
  return absl::UnavailableError(
      fmt::format("shard {} has no copy that can serve: {}", shard, absl::StrJoin(causes, "; ")));
}

absl::Status CheckOn(Member& member, const ShardRef& ref) { return member.worker->Check(ref); }

}  // namespace

Replicas ShardCalls::Live(uint32_t shard, const ReplicaChoice& choice) const {
  Replicas all = snapshot_.replicas->Of(shard);
  // Loads change while they are compared, so they are read first.
  absl::InlinedVector<std::tuple<bool, ptrdiff_t, int, bool, size_t>, 3> ranks;
  for (size_t i = 0; i < all.size(); ++i) {
    const Member* member = cluster_.member(all[i]->worker);
    if (member == nullptr || !(member->up() || cluster_.is_embedded())) continue;
    ranks.emplace_back(
        all[i]->stale,
        std::find(choice.workers.begin(), choice.workers.end(), member->number) - choice.workers.begin(),
        choice.by_load ? member->busy.load() : 0,
        choice.by_load && all[i]->reached < snapshot_.totals.shards[shard].stamp, i);
  }
  std::sort(ranks.begin(), ranks.end());
  const auto fresh =
      std::count_if(ranks.begin(), ranks.end(), [](const auto& rank) { return !std::get<0>(rank); });
  if (fresh > 1) std::rotate(ranks.begin(), ranks.begin() + choice.lane % fresh, ranks.begin() + fresh);
  Replicas live;
  for (const auto& rank : ranks) live.push_back(std::move(all[std::get<4>(rank)]));
  return live;
}

absl::Status ShardCalls::Trouble(const Replica& replica) const {
  const Member* member = cluster_.member(replica.worker);
  const absl::Status trouble = member != nullptr ? member->trouble() : absl::OkStatus();
  return trouble.ok() ? absl::UnavailableError("its worker was away") : trouble;
}

absl::Status ShardCalls::CheckLive(uint32_t shard) const {
  bool live = false;
  Cluster::AwaitMonitor([&] { return live = !Live(shard).empty(); });
  if (live) return absl::OkStatus();
  Errors errors;
  for (const auto& replica : snapshot_.replicas->Of(shard)) errors[replica->worker] = Trouble(*replica);
  return NoReplica(shard, errors);
}

absl::Status ShardCalls::SendChanges(const ShardRef& ref, Member& member, Replica& replica) const {
  if (replica.reached >= ref.stamp) return absl::OkStatus();
  const MutexLock lock(replica.catching_up);
  if (!member.up()) return Trouble(replica);
  Stamp reached = replica.reached;
  const History::Changes missed = snapshot_.history->Between(ref.shard, reached, ref.stamp);
  std::vector<const ShardChange*> changes;
  for (const auto& change : missed) changes.push_back(change.get());
  const absl::Status status = member.worker->Replay(ref, changes, snapshot_.history->recovered(ref.shard));
  if (IsUnreachable(status)) member.NoteDown(status);
  if (status.ok() && reached < ref.stamp) replica.reached.compare_exchange_strong(reached, ref.stamp);
  return status;
}

absl::Status ShardCalls::On(uint32_t shard, Replica& replica, Call call) const {
  Member* const member = cluster_.member(replica.worker);
  if (member == nullptr || !(member->up() || cluster_.is_embedded())) return Trouble(replica);
  const ShardRef ref = cluster_.Ref(snapshot_, shard);
  ++member->busy;
  absl::Status status = SendChanges(ref, *member, replica);
  if (status.ok()) status = call(*member, ref);
  // It has restarted, or what it last took was undone.
  for (int attempt = 0; attempt < 2 && absl::IsOutOfRange(status); ++attempt) {
    replica.reached = 0;
    status = SendChanges(ref, *member, replica);
    if (status.ok()) status = call(*member, ref);
  }
  --member->busy;
  if (IsUnreachable(status)) member->NoteDown(status);
  // An embedded worker that lacks the shard says NotFound, which callers would take for a missing graph.
  if (!absl::IsOutOfRange(status) && !absl::IsNotFound(status)) return status;
  replica.stale = true;
  return absl::UnavailableError(status.message());
}

absl::Status ShardCalls::CatchUp(uint32_t shard, Replica& replica) const {
  return On(shard, replica, CheckOn);
}

absl::Status ShardCalls::OnAny(uint32_t shard, Call call, const ReplicaChoice& choice,
                               absl::FunctionRef<bool()> can_go_on) const {
  Errors errors;
  // The list is read anew each time, since a replica may have moved.
  for (bool waited = false;;) {
    const Replicas live = Live(shard, choice);
    const auto next = std::find_if(live.begin(), live.end(),
                                   [&](const auto& one) { return !errors.contains(one->worker); });
    if (next == live.end()) {
      if (!errors.empty() || std::exchange(waited, true)) break;
      RETURN_IF_ERROR(CheckLive(shard));
      continue;
    }
    absl::Status status = On(shard, **next, call);
    if (!IsWorthAnotherReplica(status)) return status;
    errors[(*next)->worker] = std::move(status);
    if (!can_go_on()) return NoReplica(shard, errors);
  }
  for (const auto& replica : snapshot_.replicas->Of(shard))
    errors.try_emplace(replica->worker, Trouble(*replica));
  return NoReplica(shard, errors);
}

absl::Status ShardCalls::Apply(uint32_t shard, ShardChange& change) const {
  return OnAny(shard,
               [&](Member& member, const ShardRef& ref) {
                 RETURN_IF_ERROR(member.worker->Apply(ref, change));
                 for (const auto& replica : snapshot_.replicas->Of(shard)) {
                   if (replica->worker == member.number) {
                     replica->reached = change.size() > 0 ? change.stamp : change.after;
                   } else if (Stamp unknown = Replica::kUnknown; change.size() > 0) {
                     replica->reached.compare_exchange_strong(unknown, change.after);
                   }
                 }
                 return absl::OkStatus();
               },
               {.by_load = false});
}

ShardCalls::Outcome ShardCalls::OnAll(
    const std::function<absl::Status(Worker&, const ShardRef&)>& call) const {
  std::vector<Errors> errors(snapshot_.generation != 0 ? snapshot_.layout.shards : 0);
  std::vector<std::pair<uint32_t, std::shared_ptr<Replica>>> all;
  for (uint32_t shard = 0; shard < errors.size(); ++shard) {
    for (const auto& replica : snapshot_.replicas->Of(shard)) all.emplace_back(shard, replica);
  }
  std::vector<absl::Status> states(all.size());
  ParallelFor(all.size(), cluster_.size(), [&](size_t i) {
    states[i] = On(all[i].first, *all[i].second,
                   [&](Member& member, const ShardRef& ref) { return call(*member.worker, ref); });
  });
  Outcome outcome;
  std::vector<bool> served(errors.size());
  for (size_t i = 0; i < all.size(); ++i) {
    const auto& [shard, replica] = all[i];
    outcome.of_replicas.Update(states[i]);
    if (states[i].ok()) served[shard] = true;
    errors[shard][replica->worker] = states[i];
  }
  for (uint32_t shard = 0; shard < errors.size(); ++shard) {
    if (!served[shard]) outcome.of_shards.Update(NoReplica(shard, errors[shard]));
  }
  return outcome;
}

absl::Status ShardCalls::CheckHealth() const {
  if (snapshot_.generation == 0) {
    cluster_.SurveyAll(snapshot_);
    return cluster_.Place(1, snapshot_.replicas->wanted()).status();
  }
  for (uint32_t shard = 0; shard < snapshot_.layout.shards; ++shard) RETURN_IF_ERROR(CheckLive(shard));
  std::vector<absl::Status> states(snapshot_.layout.shards);
  ParallelFor(states.size(), cluster_.size(), [&](size_t shard) { states[shard] = OnAny(shard, CheckOn); });
  for (const absl::Status& state : states) RETURN_IF_ERROR(state);
  return absl::OkStatus();
}

}  // namespace diplo

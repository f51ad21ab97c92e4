#include "master/cluster/cluster.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "common/base/machine.h"
#include "common/shard/remote_worker.h"
#include "master/catalog/history.h"
#include "master/catalog/replica_map.h"

namespace diplo {
namespace {

// A little more than the longest pause between two attempts to connect.
constexpr std::chrono::milliseconds kMonitorLag{400};

void NoteReplicas(const Snapshot& snapshot, uint32_t worker, const Inventory& inventory) {
  for (uint32_t shard = 0; snapshot.generation != 0 && shard < snapshot.layout.shards; ++shard) {
    for (const auto& replica : snapshot.replicas->Of(shard)) {
      if (replica->worker != worker) continue;
      const Inventory::Holding* const held = BestHolding(inventory, shard, snapshot);
      replica->stale =
          held == nullptr || held->last < snapshot.history->base(shard) ||
          (held->stored > snapshot.history->base(shard) && !snapshot.history->Holds(shard, held->stored));
      if (held != nullptr) replica->reached = held->last;
    }
  }
}

}  // namespace

const Inventory::Holding* BestHolding(const Inventory& inventory, uint32_t shard, const Snapshot& snapshot) {
  const auto worth = [&](const Inventory::Holding& held) {
    const bool known = shard < snapshot.layout.shards;
    return std::tuple(known && snapshot.history->Holds(shard, held.stored),
                      known && snapshot.history->Holds(shard, held.last), held.stored);
  };
  const Inventory::Holding* best = nullptr;
  for (const Inventory::Holding& held : inventory.shards) {
    if (held.shard == shard && (best == nullptr || worth(held) > worth(*best))) best = &held;
  }
  return best;
}

void Cluster::Embed(std::string database, std::unique_ptr<Worker> worker) {
  const MutexLock lock(mutex_);
  is_embedded_ = true;
  databases_.push_back(std::move(database));
  by_number_ = {&all_.emplace_back(0, "embedded", std::move(worker))};
}

void Cluster::Connect(const std::string& database, const std::vector<std::string>& addresses,
                      const std::vector<std::string>& ids) {
  const MutexLock lock(mutex_);
  if (database != databases_.back()) databases_.push_back(database);
  by_number_.resize(std::max(by_number_.size(), addresses.size()));
  for (uint32_t number = 0; number < by_number_.size(); ++number) {
    const std::string address = number < addresses.size() ? addresses[number] : "";
    Member*& member = by_number_[number];
    if (member != nullptr && member->address != address) member->removed = true;
    if (!address.empty() && (member == nullptr || member->removed)) {
      member = &all_.emplace_back(number, address,
                                  ConnectToWorker(address, config_.trust, config_.worker_timeout));
    }
    if (member != nullptr) member->set_id(number < ids.size() ? ids[number] : "");
  }
}

std::vector<Member*> Cluster::members() const {
  const MutexLock lock(mutex_);
  std::vector<Member*> present = by_number_;
  std::erase_if(present, [](const Member* member) { return member == nullptr || member->removed; });
  return present;
}

size_t Cluster::size() const {
  const std::vector<Member*> present = members();
  return std::count_if(present.begin(), present.end(), [](const Member* member) { return !member->leaving; });
}

Member* Cluster::member(uint32_t number) const {
  const MutexLock lock(mutex_);
  return number < by_number_.size() ? by_number_[number] : nullptr;
}

ShardRef Cluster::Ref(uint32_t shard, Generation generation, uint64_t epoch) const {
  const MutexLock lock(mutex_);
  return {databases_.back(), shard, generation, 0, epoch};
}

ShardRef Cluster::Ref(const Snapshot& snapshot, uint32_t shard) const {
  ShardRef ref = Ref(shard, snapshot.generation, snapshot.epoch);
  ref.stamp = snapshot.totals.shards[shard].stamp;
  return ref;
}

absl::StatusOr<Inventory> Cluster::TakeInventory(Member& member, const Snapshot& snapshot) const {
  const absl::Status status = witnesses_.Tell(member);
  absl::StatusOr<Inventory> inventory =
      status.ok() ? member.worker->Survey(Ref(0, snapshot.generation, snapshot.epoch)) : status;
  for (const Member* other : members()) {
    if (!inventory.ok() || other == &member || !other->up() || other->process() != inventory->process)
      continue;
    inventory = absl::UnavailableError(
        fmt::format("{} and {} are one and the same worker", member.address, other->address));
  }
  member.set_answered_id(inventory.ok() ? inventory->id : "");
  if (!inventory.ok() || inventory->id.empty() || inventory->id == member.id()) return inventory;
  // It stays down until IdentifyWorkers has given each worker its present address.
  for (const Member* other : members()) {
    if (other->id() != inventory->id) continue;
    return absl::UnavailableError(
        fmt::format("the worker that was at {} now answers at {}", other->address, member.address));
  }
  return inventory;
}

bool Cluster::Survey(Member& member, const Snapshot& snapshot) const {
  absl::StatusOr<Inventory> inventory = TakeInventory(member, snapshot);
  if (!inventory.ok()) {
    member.NoteDown(inventory.status());
    return false;
  }
  NoteReplicas(snapshot, member.number, *inventory);
  member.NoteUp(snapshot.generation, *std::move(inventory));
  return true;
}

void Cluster::SurveyAll(const Snapshot& snapshot) const {
  const std::vector<Member*> present = members();
  ParallelFor(present.size(), present.size(), [&](size_t i) {
    if (present[i]->up() || is_embedded_) Survey(*present[i], snapshot);
  });
}

absl::StatusOr<ReplicaPlan> Cluster::Place(uint32_t shards, uint32_t replicas) const {
  std::vector<uint32_t> up;
  absl::Status trouble;
  AwaitMonitor([&] {
    up.clear();
    size_t down = 0;
    trouble = absl::OkStatus();
    for (const Member* member : members()) {
      const Presence presence = member->PresenceAfter(config_.replace_after);
      if (presence == Presence::kUp) up.push_back(member->number);
      if (presence == Presence::kDown) ++down;
      if (!member->leaving) trouble.Update(member->trouble());
    }
    if (down < replicas && !up.empty()) trouble = absl::OkStatus();
    return trouble.ok();
  });
  if (!trouble.ok()) return trouble;
  if (up.empty()) return absl::UnavailableError("no worker is up");
  return DealReplicas(shards, replicas, up);
}

void Cluster::AwaitMonitor(absl::FunctionRef<bool()> enough) {
  using Clock = std::chrono::steady_clock;
  for (const auto end = Clock::now() + kMonitorLag; !enough() && Clock::now() < end;)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

}  // namespace diplo

#include "partitioner/replicas.h"

#include <algorithm>
#include <optional>

namespace diplo {
namespace {

using Loads = std::map<uint32_t, size_t>;  // The replicas on each worker that is up.

std::optional<uint32_t> LeastLoadedBeside(const std::vector<uint32_t>& holders, const Loads& loads) {
  std::optional<uint32_t> best;
  for (const auto& [worker, load] : loads) {
    const bool holds = std::find(holders.begin(), holders.end(), worker) != holders.end();
    if (!holds && (!best || load < loads.at(*best))) best = worker;
  }
  return best;
}

// Moves the one replica that evens the loads most. Returns false if none does.
bool MoveOne(ReplicaPlan& plan, Loads& loads) {
  uint32_t* from = nullptr;
  uint32_t to = 0;
  size_t widest = 1;
  for (std::vector<uint32_t>& holders : plan.holders) {
    const std::optional<uint32_t> free = LeastLoadedBeside(holders, loads);
    for (uint32_t& holder : holders) {
      if (!free || !loads.contains(holder) || loads[holder] <= loads[*free] + widest) continue;
      widest = loads[holder] - loads[*free];
      from = &holder;
      to = *free;
    }
  }
  if (from == nullptr) return false;
  --loads[*from];
  ++loads[*from = to];
  return true;
}

}  // namespace

ReplicaPlan DealReplicas(uint32_t shards, uint32_t wanted, std::span<const uint32_t> workers) {
  ReplicaPlan plan{wanted, std::vector<std::vector<uint32_t>>(shards)};
  size_t next = 0;
  for (std::vector<uint32_t>& holders : plan.holders) {
    while (holders.size() < std::min<size_t>(wanted, workers.size()))
      holders.push_back(workers[next++ % workers.size()]);
  }
  return plan;
}

ReplicaPlan Rebalance(ReplicaPlan plan, const std::map<uint32_t, Presence>& workers) {
  const auto presence = [&](uint32_t worker) {
    return workers.contains(worker) ? workers.at(worker) : Presence::kGone;
  };
  Loads loads;
  for (const auto& [worker, state] : workers) {
    if (state == Presence::kUp) loads[worker] = 0;
  }
  for (std::vector<uint32_t>& holders : plan.holders) {
    std::erase_if(holders, [&](uint32_t worker) { return presence(worker) == Presence::kGone; });
    if (holders.size() > plan.wanted) {
      // Of those that are up, the latest stay: they were on their way in when the move was cut short.
      std::reverse(holders.begin(), holders.end());
      std::stable_sort(holders.begin(), holders.end(),
                       [&](uint32_t a, uint32_t b) { return presence(a) < presence(b); });
      holders.resize(plan.wanted);
    }
    for (const uint32_t worker : holders) {
      if (loads.contains(worker)) ++loads[worker];
    }
  }
  for (std::vector<uint32_t>& holders : plan.holders) {
    while (holders.size() < plan.wanted) {
      const std::optional<uint32_t> free = LeastLoadedBeside(holders, loads);
      if (!free) break;
      ++loads[holders.emplace_back(*free)];
    }
  }
  while (MoveOne(plan, loads)) {
  }
  return plan;
}

}  // namespace diplo

#include "tools/support/status_text.h"

#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "tools/support/quantities.h"

namespace diplo {
namespace {

std::string Line(std::string_view name, const std::string& value) {
  return fmt::format("{:14}{}\n", name, value);
}

std::string Describe(const MasterStatus& master, uint64_t epoch) {
  if (master.leader) return fmt::format("{}: leader, epoch {}", master.url, epoch);
  return fmt::format("{}: standby, {}, lag {}", master.url, master.in_sync ? "in sync" : "NOT IN SYNC",
                     Grouped(master.lag));
}

std::string Describe(const WorkerStatus& worker) {
  return fmt::format("{}: {}{}, {}{}{}", worker.address, worker.up ? "up" : "DOWN",
                     worker.leaving ? ", leaving" : "", Counted(worker.triples, "triple"),
                     worker.problem.empty() ? "" : "; " + worker.problem,
                     worker.write_problem.empty() ? "" : "; it cannot write: " + worker.write_problem);
}

std::string Describe(const ShardStatus& shard) {
  std::vector<std::string> replicas;
  for (const ShardStatus::Replica& replica : shard.copies)
    replicas.push_back(fmt::format("{} ({}, lag {})", replica.worker, replica.state, Grouped(replica.lag)));
  return fmt::format("{} on {}", Counted(shard.triples, "triple"), absl::StrJoin(replicas, ", "));
}

}  // namespace

std::string DescribeData(const DatabaseStatus& status) {
  const auto& layout = status.layout;
  return Line("triples", fmt::format("{} ({} in the default graph)", Grouped(status.triples),
                                     Grouped(status.default_graph_triples))) +
         Line("named graphs", Grouped(status.named_graphs)) + Line("terms", Grouped(status.terms)) +
         Line("classes", Grouped(status.classes)) + Line("templates", Grouped(status.templates)) +
         Line("version", Grouped(status.version)) +
         Line("layout",
              fmt::format(
                  "{}, {}, {}, blocks of {}{}",
                  layout.strategy == "scope" ? fmt::format("scope {}", layout.scope) : layout.strategy,
                  layout.allocation, Counted(layout.shards, "shard"), Counted(layout.block_size, "molecule"),
                  layout.replicas > 1 ? ", " + Counted(layout.replicas, "replica") : ""));
}

std::string DescribeMachines(const DatabaseStatus& status) {
  std::string text;
  for (const MasterStatus& master : status.masters) text += Line("master", Describe(master, status.epoch));
  for (const WorkerStatus& worker : status.workers) text += Line("worker", Describe(worker));
  const bool embedded = status.workers.size() == 1 && status.workers[0].address == "embedded";
  for (size_t shard = 0; shard < status.shards.size() && !embedded; ++shard)
    text += Line(fmt::format("shard {}", shard), Describe(status.shards[shard]));
  if (!status.phase.empty())
    text += Line("working on", fmt::format("{}, {:.0f}%", status.phase, 100 * status.done));
  if (!status.problem.empty()) text += Line("problem", status.problem);
  for (const ChoreStatus& chore : status.maintenance) {
    if (!chore.problem.empty()) text += Line("failing", fmt::format("{}: {}", chore.task, chore.problem));
  }
  return text;
}

}  // namespace diplo

#include "master/http/routes/metrics_route.h"

#include "master/http/routes/endpoint.h"

namespace diplo {
namespace {

void DescribeData(const DatabaseStatus& status, MetricsPage& page) {
  page.Gauge("diplo_triples", "Triples in all graphs.", status.triples);
  page.Gauge("diplo_copied_triples", "Copies that the layout keeps.", status.copied_triples);
  page.Gauge("diplo_named_graphs", "Named graphs.", status.named_graphs);
  page.Gauge("diplo_terms", "Terms in the key index.", status.terms);
  page.Gauge("diplo_version", "The number of the last commit.", status.version);
}

void DescribeFailures(const DatabaseStatus& status, MetricsPage& page) {
  page.Gauge("diplo_writes_failing", "Whether the master's disk takes no writes.",
             status.writes_failing ? 1 : 0);
  for (const ChoreStatus& chore : status.maintenance) {
    page.Gauge("diplo_maintenance_failing", "Whether the last attempt at a background task failed.",
               chore.problem.empty() ? 0 : 1, {{"task", chore.task}});
  }
  for (const ChoreStatus& chore : status.maintenance) {
    page.Counter("diplo_maintenance_failures_total", "Attempts at a background task that failed.",
                 chore.failures, {{"task", chore.task}});
  }
}

void DescribeCluster(const DatabaseStatus& status, MetricsPage& page) {
  for (const WorkerStatus& worker : status.workers)
    page.Gauge("diplo_worker_up", "Whether a worker answers.", worker.up ? 1 : 0,
               {{"worker", worker.address}});
  for (const WorkerStatus& worker : status.workers) {
    page.Gauge("diplo_worker_writes_failing", "Whether a worker's disk takes no writes.",
               worker.write_problem.empty() ? 0 : 1, {{"worker", worker.address}});
  }
  for (size_t shard = 0; shard < status.shards.size(); ++shard) {
    const std::vector<ShardStatus::Replica>& replicas = status.shards[shard].copies;
    page.Gauge("diplo_live_replicas", "The copies of a shard that can answer.",
               std::count_if(replicas.begin(), replicas.end(),
                             [](const auto& replica) { return replica.state == "live"; }),
               {{"shard", std::to_string(shard)}});
  }
  page.Gauge("diplo_epoch", "Goes up with each change of leader.", status.epoch);
  for (const MasterStatus& master : status.masters)
    page.Gauge("diplo_master_leads", "Whether a master leads.", master.leader ? 1 : 0,
               {{"master", master.url}});
  for (const MasterStatus& master : status.masters) {
    page.Gauge("diplo_master_in_sync", "Whether a master has every acknowledged write.",
               master.in_sync ? 1 : 0, {{"master", master.url}});
  }
}

}  // namespace

absl::Status ServeMetrics(Exchange& exchange) {
  MetricsPage page;
  exchange.endpoint.record.Describe(page);
  const QueryGate::Counts queries = exchange.endpoint.gate.counts();
  page.Gauge("diplo_queries_running", "Queries that run.", queries.running);
  page.Gauge("diplo_queries_waiting", "Queries that wait for a place.", queries.waiting);
  page.Counter("diplo_queries_refused_total", "Queries that found no place.", queries.refused);
  page.Gauge("diplo_connections", "Open HTTP connections.", exchange.connections);
  const MemoryUse memory = exchange.engine.admin().memory_use();
  page.Gauge("diplo_cache_bytes", "Memory that cached pages hold.", memory.cache);
  page.Gauge("diplo_query_memory_bytes", "Memory that queries hold.", memory.queries);
  const DatabaseStatus status = exchange.engine.admin().Status();
  DescribeData(status, page);
  DescribeFailures(status, page);
  DescribeCluster(status, page);
  exchange.response.SetType(MetricsPage::kMediaType);
  return exchange.response.Write(page.Text());
}

}  // namespace diplo

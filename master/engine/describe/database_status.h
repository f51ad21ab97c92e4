// What a database holds, and how its machines are.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/observe/chore_status.h"
#include "master/cluster/master_status.h"

namespace diplo {

struct WorkerStatus {
  std::string address;  // "embedded", or HOST:PORT.
  bool up = false;
  uint64_t triples = 0;
  bool leaving = false;
  std::string problem;        // Why it is down.
  std::string id;             // That in its folder. Empty if it has not answered yet, or is embedded.
  std::string write_problem;  // Why its disk takes no writes.
};

struct ShardStatus {
  struct Replica {
    std::string worker;
    std::string state;  // "live", "down", or "stale" while it waits to be copied anew.
    uint64_t lag = 0;   // The changes in the log that it has not had.
  };

  uint64_t triples = 0;
  std::vector<Replica> copies;  // Its replicas, under their name in /status.
};

struct DatabaseStatus {
  uint64_t triples = 0;  // In all graphs.
  uint64_t default_graph_triples = 0;
  uint64_t copied_triples = 0;
  uint64_t named_graphs = 0;
  uint64_t terms = 0;
  uint64_t classes = 0;
  uint64_t templates = 0;
  uint64_t version = 0;
  struct {
    std::string strategy;
    uint32_t scope = 1;
    std::string allocation;
    uint32_t shards = 1;
    uint32_t block_size = 0;
    uint32_t replicas = 1;
  } layout;
  std::vector<WorkerStatus> workers;
  std::vector<ShardStatus> shards;

  std::vector<MasterStatus> masters;  // None without etcd.
  uint64_t epoch = 0;
  std::string problem;          // Why this master neither leads nor follows, or else why its writes fail.
  bool writes_failing = false;  // Whether the disk of its folder takes no writes.
  std::vector<ChoreStatus> maintenance;  // A standby has only "index".

  // The rebuild, the copy or the word index that this master has in hand, if any, and the share of it that is
  // done.
  std::string phase;
  double done = 0;
};

class Cluster;
struct Snapshot;

// Asks each worker whether it is up. Fills in all up to `shards`.
DatabaseStatus DescribeDatabase(const Snapshot& snapshot, const Cluster& cluster);

}  // namespace diplo

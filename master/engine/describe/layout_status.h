// What `diplo layout` shows.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace diplo {

struct Snapshot;

struct LayoutStatus {
  // A step of a molecule template.
  struct Path {
    std::string path;
    uint64_t copied_triples = 0;  // When it was built. A copy that several paths need counts for each.
  };

  std::string strategy;
  uint32_t scope = 1;
  std::vector<std::string> roots;
  std::string allocation;
  uint32_t shards = 1;
  uint32_t block_size = 0;
  uint64_t triples = 0;
  uint64_t copied_triples = 0;
  std::vector<uint64_t> shard_triples;
  std::vector<Path> paths;
  std::vector<std::string> steps;     // Of the adaptive strategy, each with its reason.
  std::vector<std::string> warnings;  // Of roots and predicates that are not in the data.
  std::string phase;                  // Of a rebuild in progress, or empty.
  double done = 0;                    // The share of that phase.
};

// All but the steps and the progress.
absl::StatusOr<LayoutStatus> DescribeLayout(const Snapshot& snapshot);

}  // namespace diplo

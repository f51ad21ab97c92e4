// What another layout would do, without building it.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "master/config/config.h"
#include "master/sparql/algebra.h"

namespace diplo {

// What would make a query cheaper. Costs are the planner's.
struct QueryWishes {
  std::vector<Extension> extensions;      // With all of them, it joins nothing across shards.
  double share_of_extensions = 0;         // Of its cost, that they save.
  std::map<std::string, uint64_t> lists;  // The predicate of each template list, and its bytes.
  double share_of_lists = 0;
  double share_of_one_shard = 0;  // That it saves if every worker has all data.
};

struct Cancellation;
class Cluster;
class SearchKeeper;
struct Snapshot;

absl::StatusOr<QueryWishes> FindWishes(const sparql::Query& query, const Snapshot& snapshot,
                                       const Config& config, SearchKeeper& searches, size_t memory,
                                       const Cancellation* cancellation);

// The triples that those molecules would copy, if each subject kept its home.
absl::StatusOr<uint64_t> CountCopies(const Molecules& molecules, const Snapshot& snapshot,
                                     const Cluster& cluster, size_t memory, const Cancellation* cancellation);

}  // namespace diplo

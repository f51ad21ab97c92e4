// The planner: from a parsed query to the pipeline that answers it.
//
// 1. logical/translator.h turns terms into keys, gives each pattern its graph and spells out paths. As it
//    goes, the passes of logical/passes.h rewrite the result.
// 2. steps/steps.h orders the joins by the estimates of estimate/, and makes a pipeline of steps that says
//    nothing yet of where they run.
// 3. distribute/placement.h wraps the steps that a shard can run alone in subqueries.
// 4. steps/liveness.h drops the columns that no later step reads. It runs again after each stage below that
//    changes the pipeline.
// 5. distribute/share_work.h has the shards begin a DISTINCT, LIMIT or grouping that the master finishes.
// 6. distribute/worker_joins.h moves large joins from the master to the workers.
//
// If the database is one shard with several replicas, distribute/candidates.h repeats stages 2 to 6 for each
// way to use the replicas, and keeps the fastest plan.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "common/expr/term_source.h"
#include "common/model/pipeline.h"
#include "master/catalog/snapshot.h"
#include "master/config/plan_settings.h"
#include "master/plan/layout_notes.h"
#include "master/plan/logical/logical.h"
#include "master/search/hit.h"
#include "master/sparql/algebra.h"

namespace diplo {

// One way to run a query on the replicas of a single shard.
struct Candidate {
  // kSingle: one replica does all. kSplit: the replicas share the rows, as in split_rows.h. kBase and
  // kCompact: they share the patterns, as in query_cuts.h.
  enum class Kind : uint8_t { kSingle, kSplit, kBase, kCompact };

  Kind kind = Kind::kSingle;
  uint32_t lanes = 1;
  double cost = 0;                            // Its CriticalPath, in nanoseconds.
  std::vector<std::vector<plan::Quad>> sets;  // For kBase and kCompact: the patterns of each set of the cut.
  // False if the query is too cheap to repay planning this candidate. It was then planned only to be listed,
  // and is not chosen unless the user picks it.
  bool considered = true;
};

struct Plan {
  Pipeline pipeline;  // Starts from one empty row.
  VarList outputs;    // The columns of the answer.
  size_t variable_count = 0;
  std::vector<Wish> wishes;  // The layout extensions that would keep its joins within a shard.
  double cost = 0;           // Of all its work, in nanoseconds of one core.
  uint32_t lanes = 1;
  std::vector<Candidate> candidates;  // Filled in only with PlanOptions::list_candidates.
  size_t chosen = 0;
};

// Finds the terms of the query's version that have all of `words`.
using SearchFunction = std::function<absl::StatusOr<std::vector<Hit>>(std::string_view words)>;

struct PlanOptions {
  const sparql::Dataset* dataset = nullptr;  // Overrides the query's own.
  bool union_default_graph = false;
  const std::string* default_graph = nullptr;  // For WITH: replaces the default graph, unless a dataset does.
  const PlanSettings* settings = nullptr;
  uint32_t replicas = 1;  // How many replicas are live, if there is one shard.
  bool list_candidates = false;
  std::optional<size_t> candidate;  // The number of the candidate to take in place of the cheapest.
  SearchFunction search;
  const Cancellation* cancellation = nullptr;
  std::span<const std::string_view> skipped_passes;  // For tests: names from logical/passes.h.

  // For the advisor.
  bool always_wish = false;  // Fills in Plan::wishes even if the layout is not adaptive.
  std::vector<plan::AssumedList>* assumed_lists = nullptr;  // See LayoutNotes.
};

absl::StatusOr<Plan> PlanQuery(const sparql::Query& query, const PlanOptions& options,
                               const Snapshot& snapshot, TermSource& terms);

// A plan that reads all quads in `scope`. Its outputs are subject, predicate, object and graph.
Plan PlanDump(const Snapshot& snapshot, const GraphScope& scope, TermSource& terms);

}  // namespace diplo

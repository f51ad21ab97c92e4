// From a parsed query to the pipeline that answers it.
//
// The stages: translator.h resolves terms and graphs; passes.h simplifies; steps.h orders the joins by the
// templates and makes steps; placement.h cuts them into subqueries; liveness.h drops unused columns;
// share_work.h has shards begin what the master does next; worker_joins.h leaves large joins to them.
// Where one shard has several replicas, candidates.h runs the stages from steps.h on for each way to use
// them.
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
  enum class Kind : uint8_t { kSingle, kSplit, kBase, kCompact };

  Kind kind = Kind::kSingle;
  uint32_t lanes = 1;
  double cost = 0;                            // Its critical path, in nanoseconds.
  std::vector<std::vector<plan::Quad>> sets;  // Of a base or a compact plan.
  // False for one that is only listed, since the query is too light to search so far.
  bool considered = true;
};

struct Plan {
  Pipeline pipeline;  // Free.
  VarList outputs;    // The columns of the answer.
  size_t variable_count = 0;
  std::vector<Wish> wishes;  // What an adaptive layout can learn from it.
  double cost = 0;           // Of all its work, in nanoseconds of one core.
  uint32_t lanes = 1;
  std::vector<Candidate> candidates;  // Only if they were asked for.
  size_t chosen = 0;
};

// The terms of the version that have some words.
using SearchFunction = std::function<absl::StatusOr<std::vector<Hit>>(std::string_view words)>;

struct PlanOptions {
  const sparql::Dataset* dataset = nullptr;  // Overrides the query's own.
  bool union_default_graph = false;
  const std::string* default_graph = nullptr;  // For WITH: replaces the default graph, unless a dataset does.
  const PlanSettings* settings = nullptr;
  uint32_t replicas = 1;  // The live ones, if there is one shard.
  bool list_candidates = false;
  std::optional<size_t> candidate;  // The one to take in place of the cheapest.
  SearchFunction search;
  const Cancellation* cancellation = nullptr;
  std::span<const std::string_view> skipped_passes;  // For tests: names from logical/passes.h.

  // For the advisor.
  bool always_wish = false;  // Fills in Plan::wishes even if the layout is not adaptive.
  std::vector<plan::AssumedList>* assumed_lists = nullptr;  // See LayoutNotes.
};

absl::StatusOr<Plan> PlanQuery(const sparql::Query& query, const PlanOptions& options,
                               const Snapshot& snapshot, TermSource& terms);

// The quads in a scope: subject, predicate, object and graph.
Plan PlanDump(const Snapshot& snapshot, const GraphScope& scope, TermSource& terms);

}  // namespace diplo

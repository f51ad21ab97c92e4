// From a parsed query to the pipeline that answers it.
//
// The stages: translator.h resolves terms and graphs; rewrite.h simplifies; steps.h orders the joins by the
// templates and makes steps; placement.h cuts them into subqueries; liveness.h drops unused columns;
// share_work.h has shards begin what the master does next; worker_joins.h leaves large joins to them.
#pragma once

#include <cstddef>

#include "absl/status/statusor.h"
#include "common/expr/term_source.h"
#include "common/model/pipeline.h"
#include "master/catalog/snapshot.h"
#include "master/plan/plan_settings.h"
#include "master/sparql/algebra.h"

namespace diplo {

struct Plan {
  Pipeline pipeline;  // Free.
  VarList outputs;    // The columns of the answer.
  size_t variable_count = 0;
  std::vector<Wish> wishes;  // What an adaptive layout can learn from it.
  bool joins_among_workers = false;
};

struct PlanOptions {
  const sparql::Dataset* dataset = nullptr;  // Overrides the query's own.
  bool union_default_graph = false;
  const std::string* default_graph = nullptr;  // For WITH: replaces the default graph, unless a dataset does.
  const PlanSettings* settings = nullptr;
};

absl::StatusOr<Plan> PlanQuery(const sparql::Query& query, const PlanOptions& options,
                               const Snapshot& snapshot, TermSource& terms);

// The quads in a scope: subject, predicate, object and graph.
Plan PlanDump(const Snapshot& snapshot, const GraphScope& scope, TermSource& terms);

}  // namespace diplo

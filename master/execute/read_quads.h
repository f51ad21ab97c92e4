// Reads the quads of whole graphs.
#pragma once

#include <span>

#include "common/rdf/quad_sink.h"
#include "master/execute/run_plan.h"

namespace diplo {

// Gives rows of subject, predicate, object and graph, which is unbound for the default graph.
absl::Status ReadQuads(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                       const RunOptions& options, RowHandler& handler);

absl::Status ReadQuads(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                       const RunOptions& options, std::span<QuadSink* const> sinks);

}  // namespace diplo

// Covers a plan with subqueries: decides which steps run on workers, and which on the master.
//
// 1. It goes through the steps in order. Only a worker can match a pattern, so the first pattern starts a
//    subquery.
// 2. With several shards, that pattern's subject is the subquery's *root*. The next steps join the subquery
//    for as long as they need no text and the root's shard holds their subjects: the root itself, and those
//    that the layout copies along with it (see locality.h).
// 3. With one shard every subject is local, so the subquery takes steps until one needs the master.
// 4. A step that fits no subquery stays on the master. The pipelines inside it are covered in the same way,
//    and the next pattern starts a new subquery.
//
// A subquery at the start of a free pipeline is sent once. Any other is sent the keys of the rows before it,
// and its answer is hash-joined with those rows.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// `pipeline` must be free. With one shard, `lanes` replicas share the rows of each costly subquery that is
// sent once.
void PlaceOnShards(Pipeline& pipeline, PlanContext& context, uint32_t lanes = 1);

// Places a free pipeline that is part of a plan still being made, so that its subqueries go to the replica of
// `lane`.
void PlaceInLane(Pipeline& pipeline, uint32_t lane, PlanContext& context);

}  // namespace diplo::plan

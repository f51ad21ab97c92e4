// Operators that take all of their input before they give a row.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "common/exec/query_context.h"
#include "common/exec/sink.h"
#include "common/exec/spilled_rows.h"
#include "common/model/blocking_steps.h"

namespace diplo {

// Each sink collects rows on its own, and Finish merges what they hold. There may be any number of sinks, or
// none.
class Collector : public SinkFactory {
 public:
  // Call once, when no sink is in use any more.
  virtual absl::StatusOr<Collected> Finish() = 0;
};

// The arguments must outlive the collector. Without a TermSource, every aggregate must be a COUNT of rows or
// of a variable.
std::unique_ptr<Collector> MakeGrouper(const GroupStep& step, QueryContext& context);

// The arguments must outlive the collector. Conditions need a TermSource.
std::unique_ptr<Collector> MakeSorter(const SortStep& step, QueryContext& context);

}  // namespace diplo

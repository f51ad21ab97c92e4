#include "master/xml/switch_lui.h"

#include "common/base/status_macros.h"
#include "master/xml/bulk_edit.h"

namespace diplo::xml {

absl::Status SwitchLui(bool wanted, Steps& steps, const ValueChange& also) {
  DocumentTotals totals = steps.totals();
  if (totals.documents == 0 || (totals.has_lui != 0) == wanted)
    return also ? steps.Commit({}, also) : absl::OkStatus();
  KvBatch changes;
  steps.MarkUnfinished(Unfinished::Kind::kIds, changes);
  if (wanted) {
    RETURN_IF_ERROR(steps.Commit(std::exchange(changes, {})));
    RETURN_IF_ERROR(EditInSteps({.edit = &Editor::AddIds, .totals = totals, .builds_index = true}, steps));
    steps.MarkFinished(changes);
  }
  totals.has_lui = wanted ? 1 : 0;
  totals.Write(changes);
  return steps.Commit(std::move(changes), also);
}

}  // namespace diplo::xml

#include "master/xml/bulk_edit.h"

#include "common/base/status_macros.h"
#include "master/xml/index_keys.h"

namespace diplo::xml {

absl::Status EditInSteps(BulkEdit bulk, Steps& steps) {
  std::optional<Editor> editor;
  const auto commit = [&] {
    KvBatch changes;
    bulk.totals = editor->Finish(changes);
    editor.reset();
    if (bulk.writes_totals) bulk.totals.Write(changes);
    return steps.Commit(std::move(changes));
  };
  for (uint64_t bucket = bulk.begin >> kBucketShift; bucket << kBucketShift < bulk.totals.next; ++bucket) {
    ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, bulk.numbers(steps.values(), bucket));
    for (const uint64_t number : numbers) {
      if (number < bulk.begin) continue;
      if (!editor) editor.emplace(steps.values(), bulk.totals, bulk.builds_index ? number : bulk.totals.next);
      RETURN_IF_ERROR(std::invoke(bulk.edit, *editor, number));
      if (steps.IsFull(editor->spent(), number == numbers.back())) RETURN_IF_ERROR(commit());
    }
  }
  return editor ? commit() : absl::OkStatus();
}

}  // namespace diplo::xml

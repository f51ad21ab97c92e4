#include "master/xml/tidy.h"

#include "common/base/status_macros.h"
#include "master/xml/bulk_edit.h"
#include "master/xml/index_keys.h"

namespace diplo::xml {
namespace {

absl::StatusOr<std::vector<uint64_t>> ReplacedInBucket(const KvReader& values, uint64_t bucket) {
  ASSIGN_OR_RETURN(const std::optional<std::string> members, values.Find(ReplacedName(bucket)));
  std::vector<uint64_t> numbers;
  for (const unsigned char member : members.value_or("")) numbers.push_back(bucket << kBucketShift | member);
  return numbers;
}

absl::Status WithdrawStaged(Steps& steps) {
  // The first documents of a database are staged while no totals say whether they have ids.
  const bool may_have_ids = steps.totals().has_lui != 0 || steps.totals().documents == 0;
  const DocumentTotals staged{.next = steps.unfinished()->staged_end, .has_lui = may_have_ids ? 1U : 0U};
  RETURN_IF_ERROR(
      EditInSteps({.edit = &Editor::Withdraw, .begin = steps.totals().next, .totals = staged}, steps));
  return steps.DeleteAll(ReplacedStart());
}

absl::Status DeleteHidden(Steps& steps) {
  switch (steps.unfinished()->kind) {
    case Unfinished::Kind::kNewDocuments:
      return WithdrawStaged(steps);
    case Unfinished::Kind::kReplacedDocuments:
      return EditInSteps({.edit = &Editor::RemoveReplaced,
                          .totals = steps.totals(),
                          .numbers = ReplacedInBucket,
                          .writes_totals = true},
                         steps);
    case Unfinished::Kind::kIds:
      return steps.DeleteAll(NameOf('i'));
    case Unfinished::Kind::kRestore:
      break;
  }
  return steps.DeleteAll(std::string(kBackedUpStart));
}

}  // namespace

absl::Status Tidy(Steps& steps) {
  if (!steps.unfinished()) return absl::OkStatus();
  // The record gets the number of this write, which stops the one that staged the values if it still runs on
  // a master that led earlier.
  KvBatch claim;
  steps.MarkUnfinished(steps.unfinished()->kind, claim, steps.unfinished()->staged_end);
  RETURN_IF_ERROR(steps.Commit(std::move(claim)));
  RETURN_IF_ERROR(DeleteHidden(steps));
  KvBatch end;
  steps.MarkFinished(end);
  return steps.Commit(std::move(end));
}

}  // namespace diplo::xml

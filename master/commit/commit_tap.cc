#include "master/commit/commit_tap.h"

#include "common/base/status_macros.h"
#include "master/commit/transaction.h"

namespace diplo {

void CommitTap::Add(const Transaction& sealed) {
  const MutexLock lock(mutex_);
  if (status_.ok()) status_ = sealed.AddEditsTo(missed_.edits);
  for (const auto& [name, exists] : sealed.record().graphs) missed_.graphs[name] = exists;
  missed_.has_merge = missed_.has_merge || sealed.record().merge.has_value();
  missed_.head = sealed.snapshot();
}

absl::StatusOr<MissedCommits> CommitTap::Take() {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(status_);
  return std::exchange(missed_, MissedCommits{Journal(folder_), {}, false, missed_.head});
}

}  // namespace diplo

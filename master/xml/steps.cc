#include "master/xml/steps.h"

#include <algorithm>
#include <climits>

#include "absl/time/clock.h"
#include "common/base/status_macros.h"
#include "master/xml/index_keys.h"
#include "master/xml/pick.h"
#include "master/xml/visible_values.h"

namespace diplo::xml {
namespace {

// Other writes wait while a step is committed, so it stays small however much memory there is.
constexpr size_t kLargestStep = size_t{8} << 20;

}  // namespace

absl::StatusOr<Steps::Marks> Steps::Marks::Read(const KvReader& values) {
  Marks marks;
  ASSIGN_OR_RETURN(marks.totals, values.Find(NameOf('h')));
  ASSIGN_OR_RETURN(marks.unfinished, values.Find(UnfinishedName()));
  return marks;
}

// It reads the marks as a write does, since a snapshot may still show the values of a commit that has failed.
absl::Status Steps::Begin() {
  const auto read = [&](const KvReader& values) {
    ASSIGN_OR_RETURN(marks_, Marks::Read(values));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(LookBeforeWrite<uint64_t>(database_, {}, read).status());
  return TakeSnapshot();
}

size_t Steps::budget() const { return std::min(database_.work_memory() / 4, kLargestStep); }

absl::Status Steps::CheckMarks(const KvReader& values) const {
  ASSIGN_OR_RETURN(const Marks found, Marks::Read(values));
  if (found == marks_) return absl::OkStatus();
  return absl::UnavailableError("another master has written documents meanwhile; try again");
}

absl::Status Steps::TakeSnapshot() {
  ASSIGN_OR_RETURN(values_, database_.ReadValues(&cancellation_));
  RETURN_IF_ERROR(CheckMarks(*values_));
  ASSIGN_OR_RETURN(totals_, DocumentTotals::Read(*values_));
  ASSIGN_OR_RETURN(unfinished_, Unfinished::Read(*values_));
  return absl::OkStatus();
}

void Steps::MarkUnfinished(Unfinished::Kind kind, KvBatch& changes, uint64_t staged_end) {
  if (write_ == 0) write_ = static_cast<uint64_t>(absl::GetCurrentTimeNanos()) | 1;
  changes.Put(UnfinishedName(), Unfinished{kind, staged_end, write_}.Pack());
}

void Steps::MarkFinished(KvBatch& changes) const {
  if (unfinished_) changes.Delete(UnfinishedName());
}

ValueChange Steps::Last(KvBatch changes, ValueChange also) {
  return [this, own = std::move(changes), also = std::move(also)](const KvReader& values,
                                                                  KvBatch& commit) mutable {
    RETURN_IF_ERROR(CheckMarks(values));
    const std::string totals_name = NameOf('h');
    const std::string unfinished_name = UnfinishedName();
    for (KvBatch::Change& change : own.changes) {
      if (change.key == totals_name) marks_.totals = change.value;
      if (change.key == unfinished_name) marks_.unfinished = change.value;
      commit.changes.push_back(std::move(change));
    }
    own = {};
    if (!also) return absl::OkStatus();
    ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> visible, VisibleValues(values));
    return also(*visible, commit);
  };
}

absl::Status Steps::Commit(KvBatch changes, const ValueChange& also) {
  RETURN_IF_ERROR(CheckAlive(cancellation_));
  RETURN_IF_ERROR(database_.ChangeValues(Last(std::move(changes), also), {}));
  return TakeSnapshot();
}

absl::Status Steps::DeleteAll(const std::string& prefix) {
  Deletions gathered;
  RETURN_IF_ERROR(DeleteAll(prefix, gathered));
  return gathered.batch.changes.empty() ? absl::OkStatus() : Commit(std::move(gathered.batch));
}

// A scan can only start at a prefix, and would pass over all that earlier steps have deleted. So once a step
// is full, this goes on with each prefix that is a byte longer.
absl::Status Steps::DeleteAll(const std::string& prefix, Deletions& gathered) {
  std::optional<std::string> last;
  const absl::Status scan = values_->ForEach(prefix, [&](std::string_view name, std::string_view value) {
    gathered.batch.Delete(std::string(name));
    if ((gathered.spent += kBytesOfValue + value.size()) < budget()) return absl::OkStatus();
    last = name;
    return absl::CancelledError("the step is full");
  });
  if (!last) return scan;
  RETURN_IF_ERROR(Commit(std::exchange(gathered, {}).batch));
  const int first = last->size() > prefix.size() ? static_cast<unsigned char>((*last)[prefix.size()]) : 0;
  for (int byte = first; byte <= UCHAR_MAX; ++byte)
    RETURN_IF_ERROR(DeleteAll(prefix + static_cast<char>(byte), gathered));
  return absl::OkStatus();
}

}  // namespace diplo::xml

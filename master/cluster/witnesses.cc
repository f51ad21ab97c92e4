#include "master/cluster/witnesses.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/observe/log.h"
#include "master/cluster/cluster.h"

namespace diplo {

absl::Status WentBackError(uint64_t lacking) {
  return absl::DataLossError(fmt::format(
      "the master's folder has gone back in time: it lacks {} that a worker knows of; put the newer folder "
      "back, restore a backup, or let 'diplo repair' say what it can keep",
      lacking == 1 ? "1 commit" : fmt::format("{} commits", lacking)));
}

Witnesses::Hearing Witnesses::Ask(uint64_t commits, uint64_t epoch, bool everyone) const {
  const std::vector<Member*> members = cluster_.members();
  std::mutex mutex;
  Hearing hearing;
  ParallelFor(members.size(), members.size(), [&](size_t i) {
    if (!everyone && !members[i]->up()) return;
    const absl::StatusOr<Testimony> testimony =
        members[i]->worker->Witness(cluster_.Ref(0, 0, epoch), {.at_start = commits, .commits = commits});
    if (!testimony.ok()) return members[i]->NoteDown(testimony.status());
    const std::lock_guard lock(mutex);
    hearing.answers += testimony->foreign ? 0 : 1;
    hearing.lacking = std::max(hearing.lacking, testimony->lacking);
  });
  return hearing;
}

absl::Status Witnesses::Begin(uint64_t commits, uint64_t epoch, bool take_over) {
  End();
  {
    std::random_device random;
    const std::lock_guard lock(mutex_);
    tally_ = {uint64_t{random()} << 32 | random() | 1, commits, commits, take_over};
    epoch_ = epoch;
    announced_ = commits;
  }
  const std::vector<Member*> members = cluster_.members();
  ParallelFor(members.size(), members.size(), [&](size_t i) {
    if (!members[i]->up()) return;
    if (const absl::Status status = Tell(*members[i]); !status.ok()) members[i]->NoteDown(status);
  });
  return conflict();
}

void Witnesses::End() {
  const std::lock_guard lock(mutex_);
  tally_ = {};
  conflict_ = absl::OkStatus();
  has_conflict_ = false;
}

void Witnesses::Announce(uint64_t commits) {
  {
    const std::lock_guard lock(mutex_);
    if (commits <= announced_) return;
    tally_.commits = std::max(tally_.commits, commits);
  }
  // A worker that hangs has calls in hand, so it comes last.
  std::vector<std::pair<int, Member*>> members;
  for (Member* member : cluster_.members()) members.emplace_back(member->busy.load(), member);
  std::sort(members.begin(), members.end());
  for (const auto& [busy, member] : members) {
    if (!member->up() && !cluster_.is_embedded()) continue;
    if (const absl::Status status = Tell(*member); !status.ok()) {
      member->NoteDown(status);
      continue;
    }
    const std::lock_guard lock(mutex_);
    announced_ = std::max(announced_, commits);
    return;
  }
}

absl::Status Witnesses::Tell(Member& member) {
  std::unique_lock lock(mutex_);
  const CommitTally tally = tally_;
  const uint64_t epoch = epoch_;
  lock.unlock();
  if (tally.session == 0) return absl::OkStatus();
  ++member.busy;
  const absl::StatusOr<Testimony> testimony = member.worker->Witness(cluster_.Ref(0, 0, epoch), tally);
  --member.busy;
  RETURN_IF_ERROR(testimony.status());
  member.foreign = testimony->foreign;
  if (testimony->foreign) return ForeignWorkerError(member);
  if (testimony->lacking == 0) return absl::OkStatus();
  if (tally.take_over) {
    Log(LogLevel::kWarning, fmt::format("This master goes on without {} of the commits that the worker at {} "
                                        "knew of.",
                                        testimony->lacking, member.address));
    return absl::OkStatus();
  }
  lock.lock();
  if (tally_.session == tally.session) {
    conflict_ = WentBackError(testimony->lacking);
    has_conflict_ = true;
  }
  return absl::UnavailableError(
      fmt::format("the worker at {} knows of commits that this master lacks", member.address));
}

absl::Status Witnesses::conflict() const {
  if (!has_conflict_.load(std::memory_order_relaxed)) return absl::OkStatus();
  const std::lock_guard lock(mutex_);
  return conflict_;
}

}  // namespace diplo

#include "master/cluster/witnesses.h"

#include <fmt/core.h>

#include <algorithm>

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

Witnesses::Hearing Witnesses::Ask(const Lineage& lineage, uint64_t epoch, bool everyone) const {
  const std::vector<Member*> members = cluster_.members();
  Mutex mutex;
  Hearing hearing;
  ParallelFor(members.size(), members.size(), [&](size_t i) {
    if (!everyone && !members[i]->up()) return;
    const absl::StatusOr<Testimony> testimony = members[i]->worker->Witness(cluster_.Ref(0, 0, epoch), {});
    if (!testimony.ok()) return members[i]->NoteDown(testimony.status());
    const MutexLock lock(mutex);
    hearing.answers += testimony->foreign ? 0 : 1;
    if (!lineage.Forgives(testimony->mark))
      hearing.lacking = std::max(hearing.lacking, lineage.Lacking(testimony->mark));
  });
  return hearing;
}

absl::Status Witnesses::Begin(Lineage lineage, uint64_t epoch, bool take_over) {
  End();
  {
    const MutexLock lock(mutex_);
    announced_ = lineage.last().commits;
    session_ = std::make_shared<Session>(Session{std::move(lineage), epoch, take_over});
  }
  const std::vector<Member*> members = cluster_.members();
  ParallelFor(members.size(), members.size(), [&](size_t i) {
    if (!members[i]->up()) return;
    if (const absl::Status status = Tell(*members[i]); !status.ok()) members[i]->NoteDown(status);
  });
  return conflict();
}

void Witnesses::End() {
  const MutexLock lock(mutex_);
  session_ = nullptr;
  conflict_ = absl::OkStatus();
  has_conflict_ = false;
}

void Witnesses::Announce(uint64_t commits) {
  {
    const MutexLock lock(mutex_);
    if (session_ == nullptr || commits <= announced_) return;
    session_->lineage.NoteCommits(commits);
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
    const MutexLock lock(mutex_);
    announced_ = std::max(announced_, commits);
    return;
  }
}

absl::Status Witnesses::Tell(Member& member) {
  MutexLock lock(mutex_);
  const std::shared_ptr<Session> session = session_;
  if (session == nullptr) return absl::OkStatus();
  // The second call replaces the mark that the first has found. A third is needed only after a race.
  for (CommitNotice notice;;) {
    notice.mark = session->lineage.last();
    lock.unlock();
    ++member.busy;
    const absl::StatusOr<Testimony> testimony =
        member.worker->Witness(cluster_.Ref(0, 0, session->epoch), notice);
    --member.busy;
    lock.lock();
    RETURN_IF_ERROR(testimony.status());
    member.foreign = testimony->foreign;
    if (testimony->foreign) return ForeignWorkerError(member);
    const uint64_t lacking = session->lineage.Lacking(testimony->mark);
    if (lacking == 0 && (testimony->mark.commits >= notice.mark.commits || testimony->deposed))
      return absl::OkStatus();
    const bool forgiven = session->take_over || session->lineage.Forgives(testimony->mark);
    if (lacking > 0 && (!forgiven || testimony->deposed)) {
      if (session_ == session) {
        session->most_lacking = std::max(session->most_lacking, lacking);
        conflict_ = WentBackError(session->most_lacking);
        has_conflict_ = true;
      }
      return absl::UnavailableError(
          fmt::format("the worker at {} knows of commits that this master lacks", member.address));
    }
    if (notice.replaces == testimony->mark)
      return absl::UnavailableError(
          fmt::format("the worker at {} takes no notice of commits", member.address));
    if (lacking > 0) {
      Log(LogLevel::kWarning,
          fmt::format("This master goes on without {} of the commits that the worker at {} knew of.", lacking,
                      member.address));
    }
    notice.replaces = testimony->mark;
  }
}

absl::Status Witnesses::conflict() const {
  if (!has_conflict_.load(std::memory_order_relaxed)) return absl::OkStatus();
  const MutexLock lock(mutex_);
  return conflict_;
}

}  // namespace diplo

#include "master/cluster/member.h"

#include <fmt/core.h>

#include "common/observe/log.h"

namespace diplo {

absl::Status Member::trouble() const {
  const MutexLock lock(mutex_);
  return trouble_;
}

Presence Member::PresenceAfter(std::chrono::seconds patience) const {
  const MutexLock lock(mutex_);
  if (leaving || (!up_ && Clock::now() - down_since_ >= patience)) return Presence::kGone;
  return up_ ? Presence::kUp : Presence::kDown;
}

Inventory Member::inventory(Generation generation) const {
  const MutexLock lock(mutex_);
  return up_ && generation == surveyed_ ? inventory_ : Inventory();
}

uint64_t Member::process() const {
  const MutexLock lock(mutex_);
  return inventory_.process;
}

std::string Member::write_problem() const {
  const MutexLock lock(mutex_);
  return inventory_.write_problem;
}

std::string Member::id() const {
  const MutexLock lock(mutex_);
  return id_;
}

std::string Member::answered_id() const {
  const MutexLock lock(mutex_);
  return answered_id_;
}

void Member::set_id(std::string id) {
  const MutexLock lock(mutex_);
  id_ = std::move(id);
}

void Member::set_answered_id(std::string id) {
  const MutexLock lock(mutex_);
  answered_id_ = std::move(id);
}

void Member::NoteUp(Generation generation, Inventory inventory) {
  const MutexLock lock(mutex_);
  if (inventory_.write_problem.empty() && !inventory.write_problem.empty())
    Log(LogLevel::kError,
        fmt::format("The worker at {} cannot write: {}.", address, inventory.write_problem));
  surveyed_ = generation;
  inventory_ = std::move(inventory);
  trouble_ = absl::OkStatus();
  if (!up_.exchange(true)) Log(LogLevel::kInfo, fmt::format("The worker at {} is up.", address));
}

void Member::NoteDown(absl::Status cause) {
  const MutexLock lock(mutex_);
  if (up_.exchange(false)) down_since_ = Clock::now();
  if (cause != trouble_)
    Log(LogLevel::kWarning, fmt::format("A worker is down: {}.", std::string(cause.message())));
  trouble_ = std::move(cause);
}

absl::Status ForeignWorkerError(const Member& member) {
  return absl::UnavailableError(fmt::format(
      "the worker at {} holds the data of another database; use that database's master folder, or empty the "
      "worker's folder",
      member.address));
}

}  // namespace diplo

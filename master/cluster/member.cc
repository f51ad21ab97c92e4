#include "master/cluster/member.h"

#include <fmt/core.h>

#include "common/observe/log.h"

namespace diplo {

absl::Status Member::trouble() const {
  const std::lock_guard lock(mutex_);
  return trouble_;
}

Presence Member::PresenceAfter(std::chrono::seconds patience) const {
  const std::lock_guard lock(mutex_);
  if (leaving || (!up_ && Clock::now() - down_since_ >= patience)) return Presence::kGone;
  return up_ ? Presence::kUp : Presence::kDown;
}

Inventory Member::inventory(Generation generation) const {
  const std::lock_guard lock(mutex_);
  return up_ && generation == surveyed_ ? inventory_ : Inventory();
}

uint64_t Member::process() const {
  const std::lock_guard lock(mutex_);
  return inventory_.process;
}

void Member::NoteUp(Generation generation, Inventory inventory) {
  const std::lock_guard lock(mutex_);
  surveyed_ = generation;
  inventory_ = std::move(inventory);
  trouble_ = absl::OkStatus();
  if (!up_.exchange(true)) Log(LogLevel::kInfo, fmt::format("The worker at {} is up.", address));
}

void Member::NoteDown(absl::Status cause) {
  const std::lock_guard lock(mutex_);
  if (up_.exchange(false)) down_since_ = Clock::now();
  if (cause != trouble_)
    Log(LogLevel::kWarning, fmt::format("A worker is down: {}.", std::string(cause.message())));
  trouble_ = std::move(cause);
}

}  // namespace diplo

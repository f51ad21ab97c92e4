// The calls of BaseSet that drop bases.
#include <algorithm>
#include <utility>

#include "common/base/status_macros.h"
#include "worker/bases/base_set.h"

namespace diplo {

void BaseSet::TakeDropped(std::span<const Stamp> stamps, Stamp below, Headers& dropped, Headers& kept) {
  std::vector<std::shared_ptr<ShardState>> states;  // Freed after the lock, since that takes a while.
  const MutexLock lock(mutex_);
  std::vector<const Base*> holders;
  for (const Stamp stamp : stamps) {
    if (const Base* base = FindHolder(stamp)) holders.push_back(base);
  }
  if (!stamps.empty() && holders.empty()) return;
  dropped = std::exchange(strays_, {});
  for (auto entry = bases_.begin(); entry != bases_.end();) {
    Base& base = entry->second;
    // A base that still waits for its second direction holds no stamp yet.
    const bool stays = base.ticket >= below || base.merges > 0 || std::ranges::count(holders, &base) > 0 ||
                       std::ranges::count(stamps, entry->first) > 0;
    for (const auto& header : base.headers) {
      if (header != nullptr) (stays ? kept : dropped).push_back(header);
    }
    if (!stays) states.push_back(std::move(base.state));
    entry = stays ? std::next(entry) : bases_.erase(entry);
  }
}

absl::Status BaseSet::Drop(std::span<const Stamp> stamps, Stamp below) {
  const MutexLock dropping(drop_mutex_);
  const ReaderLock storing(store_mutex_);
  RETURN_IF_ERROR(CheckNotFrozen());
  Headers dropped;
  Headers kept;
  TakeDropped(stamps, below, dropped, kept);
  if (dropped.empty() && garbage_.is_recorded()) return absl::OkStatus();
  if (const absl::Status status = garbage_.Add(dropped, kept); !status.ok()) {
    const MutexLock lock(mutex_);
    strays_.insert(strays_.end(), dropped.begin(), dropped.end());
    return status;
  }
  if (garbage_.IsWorthDeleting()) return DeleteGarbage();
  RETURN_IF_ERROR(garbage_.Record(NewVersion()));
  return store_.JoinSmallFiles(PageKey(generation_, kVersionTable));
}

absl::Status BaseSet::DeleteGarbage() {
  const auto [lowest, highest] = garbage_.Range();
  RETURN_IF_ERROR(garbage_.Delete());
  // A snapshot from before the deletes would make the compaction keep every page.
  for (const std::shared_ptr<ShardState>& state : States()) RETURN_IF_ERROR(state->RenewSnapshot());
  return store_.Compact(lowest, highest);
}

}  // namespace diplo

// Opening the bases, finding the holder of a stamp, and small writes. See also base_set_merge.cc and
// base_set_drop.cc.
#include "worker/bases/base_set.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {

absl::StatusOr<std::shared_ptr<BaseSet>> BaseSet::Open(KvStore& store, PageCache& cache,
                                                       Generation generation, uint32_t shard) {
  auto set = std::make_shared<BaseSet>(store, cache, generation, shard);
  RETURN_IF_ERROR(set->ReadBases());
  return set;
}

absl::Status BaseSet::ReadBases() {
  const MutexLock dropping(drop_mutex_);
  ASSIGN_OR_RETURN(const std::vector<PageVersion> versions, ListVersions(store_, generation_));
  Headers headers;
  // From the last, since a list of garbage comes after the headers that it names.
  for (auto version = versions.rbegin(); version != versions.rend(); ++version) {
    const std::string key = VersionKey(generation_, *version, kLastSerial);
    if (garbage_.Has(key)) continue;
    ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store_.Find(key));
    if (bytes && bytes->starts_with(kGarbageMark)) {
      RETURN_IF_ERROR(garbage_.Read(*version, *bytes));
    } else if (bytes) {
      ASSIGN_OR_RETURN(headers.emplace_back(), DecodeHeader(store_, *bytes, *version, {}));
    }
  }
  std::vector<Stamp> plain_stamps;
  for (const Direction direction : kBothDirections) {
    const std::string key = PageKey(generation_, TablesOf(direction).header);
    ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store_.Find(key));
    if (!bytes || garbage_.Has(key)) continue;
    ASSIGN_OR_RETURN(headers.emplace_back(), DecodeHeader(store_, *bytes, 0, direction));
    plain_stamps.push_back(headers.back()->stamp);
  }
  if (plain_stamps.size() == 2 && plain_stamps[0] != plain_stamps[1])
    return store_.Damaged("its molecules and their index differ in age");

  for (const auto& header : headers) {
    if (header->shard != shard_)
      return store_.Damaged(fmt::format("it holds shard {}, not shard {}", header->shard, shard_));
    const MutexLock lock(mutex_);
    AddHeader(header);
  }
  for (const auto& header : headers) RETURN_IF_ERROR(OpenBase(header->stamp, nullptr));
  const MutexLock lock(mutex_);
  last_version_ = versions.empty() ? 0 : versions.back();
  return absl::OkStatus();
}

// A merge that is tried twice writes the same state twice, and either will do.
void BaseSet::AddHeader(std::shared_ptr<const BaseHeader> header) {
  Base& base = bases_[header->stamp];
  base.ticket = std::max(base.ticket, header->ticket);
  std::shared_ptr<const BaseHeader>& place = base.headers[static_cast<int>(header->direction)];
  if (place == nullptr) {
    place = std::move(header);
  } else {
    strays_.push_back(std::move(header));
  }
}

std::vector<std::shared_ptr<ShardState>> BaseSet::States() const {
  std::vector<std::shared_ptr<ShardState>> states;
  const MutexLock lock(mutex_);
  for (const auto& [stamp, base] : bases_) {
    if (base.state != nullptr) states.push_back(base.state);
  }
  return states;
}

bool BaseSet::IsRead() const {
  const MutexLock lock(mutex_);
  return std::ranges::any_of(bases_, [](const auto& entry) { return entry.second.state.use_count() > 1; });
}

BaseSet::Base* BaseSet::FindHolder(Stamp stamp) const {
  for (auto entry = bases_.lower_bound(stamp); entry != bases_.end(); ++entry) {
    if (entry->second.state != nullptr && entry->second.state->Holds(stamp)) return &entry->second;
  }
  return nullptr;
}

absl::Status BaseSet::NotHeld() const {
  if (std::ranges::all_of(bases_, [](const auto& entry) { return entry.second.state == nullptr; }))
    return absl::NotFoundError(
        fmt::format("{} does not hold the data that the master expects", store_.folder()));
  return absl::OutOfRangeError(
      fmt::format("{} does not hold the version that the master asks for", store_.folder()));
}

absl::StatusOr<std::shared_ptr<ShardState>> BaseSet::BestHolder(Stamp stamp) const {
  const MutexLock lock(mutex_);
  const Base* const base = FindHolder(stamp);
  if (base == nullptr) return NotHeld();
  return base->state;
}

absl::Status BaseSet::Apply(ShardChange& change) {
  const MutexLock writing(write_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state, BestHolder(change.after));
  return state->Apply(change);
}

absl::Status BaseSet::Replay(std::span<const ShardChange* const> changes, Stamp committed) {
  const MutexLock writing(write_mutex_);
  const std::vector<std::shared_ptr<ShardState>> states = States();
  if (states.empty()) return BestHolder(0).status();
  for (const ShardChange* change : changes) {
    if (std::ranges::any_of(states, [&](const auto& state) { return state->Holds(change->stamp); })) continue;
    const absl::StatusOr<std::shared_ptr<ShardState>> state = BestHolder(change->after);
    if (!state.ok() && change->stamp <= states[0]->stored_stamp()) continue;
    RETURN_IF_ERROR(state.status());
    RETURN_IF_ERROR((*state)->Replay(*change, change->stamp <= committed));
  }
  return absl::OkStatus();
}

void BaseSet::SetFrozen(bool frozen) {
  const MutexLock lock(store_mutex_);
  frozen_ = frozen;
}

absl::Status BaseSet::CheckNotFrozen() const {
  if (!frozen_) return absl::OkStatus();
  return absl::AbortedError(fmt::format("the data in {} is being replaced or dropped", store_.folder()));
}

PageVersion BaseSet::NewVersion() {
  const MutexLock lock(mutex_);
  return ++last_version_;
}

}  // namespace diplo

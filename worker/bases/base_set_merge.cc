// The calls of BaseSet that add a base.
#include <utility>

#include "common/base/status_macros.h"
#include "worker/bases/base_set.h"

namespace diplo {

BaseSet::Merge::Merge(std::shared_ptr<BaseSet> set, std::shared_ptr<ShardState> source)
    : set_(std::move(set)), source_(std::move(source)), files_(set_->store_) {}

BaseSet::Merge::~Merge() { ReleaseSource(); }

void BaseSet::Merge::ReleaseSource() {
  const std::shared_ptr<ShardState> source = std::exchange(source_, nullptr);
  if (source == nullptr) return;
  const MutexLock lock(set_->mutex_);
  --set_->bases_[source->stored_stamp()].merges;
}

absl::StatusOr<MergeCounts> BaseSet::Merge::Finish() {
  ASSIGN_OR_RETURN(MergedEdges merged, merger_->Finish());
  const Stamp stamp = merged.header->stamp;
  RETURN_IF_ERROR(set_->Ingest(*this, {&merged, 1}));
  ReleaseSource();
  RETURN_IF_ERROR(set_->OpenBase(stamp, nullptr));
  return merger_->counts();
}

absl::StatusOr<std::unique_ptr<BaseSet::Merge>> BaseSet::PinSource(std::optional<Stamp> stamp) {
  if (!stamp) return std::make_unique<Merge>(shared_from_this(), nullptr);
  const MutexLock lock(mutex_);
  Base* const base = FindHolder(*stamp);
  if (base == nullptr) return NotHeld();
  ++base->merges;
  return std::make_unique<Merge>(shared_from_this(), base->state);
}

absl::StatusOr<std::unique_ptr<StateMerger>> BaseSet::StartMerger(Merge& merge, Stamp source,
                                                                  BaseHeader header) {
  header.version = NewVersion();
  header.shard = shard_;
  if (merge.source_ != nullptr) {
    const EdgeStore& stored = merge.source_->stored(header.direction);
    if (stored.type_predicate().is_bound()) header.type_predicate = stored.type_predicate();
    if (stored.layout().block_shift != header.layout.block_shift)
      return absl::InvalidArgumentError("a merge cannot change the size of blocks");
  }
  return StateMerger::Start(merge.source_, source, std::move(header), generation_, merge.files_);
}

absl::StatusOr<std::unique_ptr<BaseSet::Merge>> BaseSet::StartMerge(std::optional<Stamp> source,
                                                                    BaseHeader header) {
  if (source && header.stamp <= *source)
    return absl::InvalidArgumentError("a merge must have a later stamp than its source");
  header.ticket = header.stamp;
  ASSIGN_OR_RETURN(std::unique_ptr<Merge> merge, PinSource(source));
  ASSIGN_OR_RETURN(merge->merger_, StartMerger(*merge, source.value_or(0), std::move(header)));
  return merge;
}

absl::Status BaseSet::Fold(Stamp stamp, Stamp ticket) {
  const MutexLock folding(fold_mutex_);
  ASSIGN_OR_RETURN(const std::unique_ptr<Merge> merge, PinSource(stamp));
  const ShardState& source = *merge->source_;
  if (source.stored_stamp() == stamp) {
    const MutexLock lock(mutex_);
    bases_[stamp].ticket = std::max(bases_[stamp].ticket, ticket);
    return absl::OkStatus();
  }
  // The two versions follow each other, so they share one file.
  std::vector<MergedEdges> directions;
  for (const Direction direction : kBothDirections) {
    BaseHeader header{.direction = direction,
                      .layout = source.stored(direction).layout(),
                      .stamp = stamp,
                      .ticket = ticket};
    ASSIGN_OR_RETURN(const std::unique_ptr<StateMerger> merger,
                     StartMerger(*merge, stamp, std::move(header)));
    ASSIGN_OR_RETURN(directions.emplace_back(), merger->Finish());
  }
  RETURN_IF_ERROR(Ingest(*merge, directions));
  return OpenBase(stamp, &source);
}

absl::Status BaseSet::Ingest(Merge& merge, std::span<MergedEdges> directions) {
  const ReaderLock storing(store_mutex_);
  RETURN_IF_ERROR(CheckNotFrozen());
  const absl::Status status = merge.files_.Ingest();
  const MutexLock lock(mutex_);
  for (MergedEdges& merged : directions) {
    // Files whose ingestion failed may yet turn up, and must not outlive the pages that they refer to.
    if (!status.ok()) {
      strays_.push_back(merged.header);
      continue;
    }
    AddHeader(merged.header);
    Base& base = bases_[merged.header->stamp];
    const int side = static_cast<int>(merged.header->direction);
    if (base.headers[side] != merged.header) continue;
    base.sources[side] = merge.source_;
    base.edited[side] = std::move(merged.edited);
  }
  return status;
}

// Gives a base its state, if it has both directions and none yet. `folded` passes the rest of its chain on to
// it.
absl::Status BaseSet::OpenBase(Stamp stamp, const ShardState* folded) {
  Base taken;
  {
    const MutexLock lock(mutex_);
    const auto found = bases_.find(stamp);
    if (found == bases_.end()) return absl::OkStatus();
    const Base& base = found->second;
    if (base.state != nullptr || base.headers[0] == nullptr || base.headers[1] == nullptr)
      return absl::OkStatus();
    taken = base;
  }
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state,
                   ShardState::Open(store_, cache_, generation_, taken.headers[0], taken.headers[1]));
  // Most of the chain is passed on while writes continue, and only the rest while they wait.
  absl::Status passed = folded != nullptr ? folded->PassOn(*state) : absl::OkStatus();
  {
    const MutexLock writing(write_mutex_);
    if (folded != nullptr) passed = folded->PassOn(*state);
    const MutexLock lock(mutex_);
    const auto found = bases_.find(stamp);
    if (found == bases_.end() || !std::ranges::equal(found->second.headers, taken.headers))
      return absl::AbortedError("the new blocks were dropped before they could be used");
    Base& base = found->second;
    if (base.state != nullptr) return absl::OkStatus();
    base.state = state;
    for (std::vector<EditedColumn>& edited : base.edited) edited = std::vector<EditedColumn>();
  }
  for (const Direction direction : kBothDirections) {
    const int side = static_cast<int>(direction);
    if (const std::shared_ptr<const ShardState> source = taken.sources[side].lock())
      state->TakeCachedPages(*source, direction, taken.edited[side]);
  }
  return passed;
}

}  // namespace diplo

#include "worker/bases/state_merger.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<StateMerger>> StateMerger::Start(
    const std::shared_ptr<const ShardState>& source, Stamp stamp, BaseHeader header, Generation generation,
    StagedFiles& files) {
  const Direction direction = header.direction;
  auto merger = std::make_unique<StateMerger>(source, stamp, std::move(header), generation, files);
  if (source == nullptr) return merger;
  ASSIGN_OR_RETURN(merger->chain_, source->NetEdits(direction, stamp));
  if (merger->forward_ && merger->layout_.copies) {
    ASSIGN_OR_RETURN(merger->source_marks_, merger->source_->Find(direction, kReached));
  }
  return merger;
}

StateMerger::StateMerger(const std::shared_ptr<const ShardState>& source, Stamp stamp, BaseHeader header,
                         Generation generation, StagedFiles& files)
    : forward_(header.direction == Direction::kForward),
      shard_(header.shard),
      layout_(header.layout),
      order_(layout_),
      merger_(source != nullptr ? &source->stored(forward_ ? Direction::kForward : Direction::kBackward)
                                : nullptr,
              std::move(header), generation, files) {
  if (source != nullptr) source_.emplace(source, stamp);
  edits_.reserve(kEditsAtOnce);
}

bool StateMerger::IsUncopied(const Edge& edge) {
  if (edge.predicate == kReached) {
    if (!new_marks_.empty() && layout_.BlockOf(new_marks_[0]) != layout_.BlockOf(edge.from))
      new_marks_.clear();
    if (new_marks_.empty() || new_marks_.back() != edge.from) new_marks_.push_back(edge.from);
    return false;
  }
  if (layout_.IsOwn(shard_, edge.from, edge.predicate) ||
      std::binary_search(new_marks_.begin(), new_marks_.end(), edge.from)) {
    return false;
  }
  if (source_marks_ == nullptr) return true;
  const ReadGuard guard;
  return source_marks_->Find(edge.from, status_).size() == 0;
}

void StateMerger::Count(const Edge& edge, bool insert) {
  if (!forward_ || edge.predicate == kReached) return;
  EdgeCounts& counts = insert ? counts_.inserted : counts_.deleted;
  const Layout& layout = insert ? layout_ : source_->stored(Direction::kForward).layout();
  if (layout.IsOwn(shard_, edge.from, edge.predicate)) {
    ++counts.own;
    counts.in_default_graph += edge.graph == kDefaultGraph ? 1 : 0;
  } else {
    ++counts.copies;
  }
}

void StateMerger::Flush() {
  if (status_.ok()) status_ = merger_.Add(edits_);
  for (const MergeEdit& edit : edits_) {
    if (edit.streamed && edit.effective) Count(edit.edge, edit.insert);
  }
  edits_.clear();
}

void StateMerger::Push(const MergeEdit& edit) {
  edits_.push_back(edit);
  if (edits_.size() == kEditsAtOnce) Flush();
}

void StateMerger::Add(const Edge& edge, bool insert) {
  for (; next_in_chain_ < chain_.size() && order_(chain_[next_in_chain_].edge, edge); ++next_in_chain_)
    Push({chain_[next_in_chain_].edge, chain_[next_in_chain_].insert});
  // If the chain has the edge too, then it, and not the blocks, says whether the source state has it.
  const bool in_chain = next_in_chain_ < chain_.size() && chain_[next_in_chain_].edge == edge;
  if (in_chain && chain_[next_in_chain_++].insert != insert) Count(edge, insert);
  Push({.edge = edge, .insert = insert, .streamed = !in_chain});
}

absl::Status StateMerger::Append(std::span<const Edge> deletes, std::span<const Edge> inserts) {
  const bool has_copies = forward_ && layout_.copies;
  auto gone = deletes.begin();
  const auto add_delete = [&] {
    if (FitsColumn(*gone)) Add(*gone, /*insert=*/false);
  };
  for (const Edge& edge : inserts) {
    for (; gone != deletes.end() && order_(*gone, edge); ++gone) add_delete();
    if (!has_copies || !IsUncopied(edge)) Add(edge, /*insert=*/true);
  }
  for (; gone != deletes.end(); ++gone) add_delete();
  Flush();
  return status_;
}

absl::StatusOr<MergedEdges> StateMerger::Finish() {
  for (; next_in_chain_ < chain_.size(); ++next_in_chain_)
    Push({chain_[next_in_chain_].edge, chain_[next_in_chain_].insert});
  Flush();
  RETURN_IF_ERROR(status_);
  return merger_.Finish();
}

}  // namespace diplo

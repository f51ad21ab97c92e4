#include "partitioner/layout_change.h"

#include <algorithm>
#include <bit>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr LayoutChange::Shards Only(uint32_t shard) { return LayoutChange::Shards{1} << shard; }

}  // namespace

LayoutChange::LayoutChange(Layout before, Layout after, const Reach* reach, const DraftData& data)
    : before_(std::move(before)),
      after_(std::move(after)),
      data_(data),
      positions_(reach != nullptr ? reach->positions().size() : 0) {
  if (reach != nullptr) plan_.emplace(*reach, after_, data);
  for (const Key end : data.class_ends) {
    if (end.is_node()) node_ends_.push_back(end);
  }
  std::sort(node_ends_.begin(), node_ends_.end());
}

void LayoutChange::NoteMark(uint32_t shard, const Edge& mark) {
  const auto position = static_cast<size_t>(IntegerOf(mark.to));
  while (marks_.size() <= position) marks_.emplace_back(data_);
  marks_[position][mark.from] |= Only(shard);
}

absl::Status LayoutChange::Plan() { return plan_ ? plan_->FindReached() : absl::OkStatus(); }

bool LayoutChange::MayMark(ClassId class_id) const {
  return (plan_ && plan_->MayMark(class_id)) ||
         std::any_of(marks_.begin(), marks_.end(), [&](const auto& shards) { return shards.Uses(class_id); });
}

absl::Status LayoutChange::ForEachConcerned(absl::FunctionRef<absl::Status(Key)> visit) const {
  for (const Key end : node_ends_) {
    const bool marked = MayMark(end.class_id());
    if (!marked && before_.shards == after_.shards) continue;
    for (Key subject = Key::Stored(end.tag(), end.class_id(), 0); subject < end; ++subject.bits) {
      if (marked || Moves(subject)) RETURN_IF_ERROR(visit(subject));
    }
  }
  return absl::OkStatus();
}

LayoutChange::Shards LayoutChange::CopiesBefore(Key subject) const {
  Shards all = 0;
  for (const NodeArray<Shards>& shards : marks_) all |= shards.Get(subject);
  return all != 0 ? all & ~Only(before_.ShardOf(subject)) : 0;
}

LayoutChange::Shards LayoutChange::CopiesAt(Key subject, size_t position) const {
  return plan_->MarksOf(subject, position) & ~Only(after_.ShardOf(subject));
}

absl::Status LayoutChange::EmitDifference(Shards had, Shards wanted, const Edge& edge, Emit emit) const {
  for (Shards left = had ^ wanted; left != 0; left &= left - 1) {
    const auto shard = static_cast<uint32_t>(std::countr_zero(left));
    if (shard < after_.shards) RETURN_IF_ERROR(emit(shard, edge, (wanted & Only(shard)) != 0));
  }
  return absl::OkStatus();
}

// A layout without copies may have more shards than a mask has bits, so homes are kept out of the masks.
absl::Status LayoutChange::Route(Direction direction, const Edge& edge, Emit emit) const {
  const bool forward = direction == Direction::kForward;
  const Key subject = forward ? edge.from : edge.to;
  const uint32_t from = before_.ShardOf(subject);
  const uint32_t to = after_.ShardOf(subject);
  // The molecule index holds no copies.
  Shards had = forward ? CopiesBefore(subject) : 0;
  Shards wanted = forward ? CopiesAfter(subject) : 0;
  // A molecule that only turns from an original into a copy, or the other way round, stays as it is.
  const auto take_out = [](Shards& shards, uint32_t shard) {
    if (shard >= kMaxArrangedShards || (shards & Only(shard)) == 0) return false;
    shards &= ~Only(shard);
    return true;
  };
  if (from != to) {
    if (!take_out(wanted, from) && from < after_.shards) RETURN_IF_ERROR(emit(from, edge, /*insert=*/false));
    if (!take_out(had, to)) RETURN_IF_ERROR(emit(to, edge, /*insert=*/true));
  }
  return EmitDifference(had, wanted, edge, emit);
}

absl::Status LayoutChange::RouteMarksOf(Key subject, Emit emit) const {
  for (size_t position = 0; position < std::max(positions_, marks_.size()); ++position) {
    const Shards had = position < marks_.size() ? marks_[position].Get(subject) : 0;
    const Shards wanted = position < positions_ ? plan_->MarksOf(subject, position) : 0;
    if (had != wanted) RETURN_IF_ERROR(EmitDifference(had, wanted, MarkOf(subject, position), emit));
  }
  return absl::OkStatus();
}

absl::Status LayoutChange::RouteMarks(Key last, Cursor& cursor, Emit emit) const {
  for (; cursor.place < node_ends_.size(); cursor = {cursor.place + 1, 0}) {
    const Key end = node_ends_[cursor.place];
    if (!MayMark(end.class_id())) continue;
    for (; cursor.instance < end.instance(); ++cursor.instance) {
      const Key subject = Key::Stored(end.tag(), end.class_id(), cursor.instance);
      if (after_.BlockOf(subject) > last) return absl::OkStatus();
      RETURN_IF_ERROR(RouteMarksOf(subject, emit));
    }
  }
  return absl::OkStatus();
}

}  // namespace diplo

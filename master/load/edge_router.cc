#include "master/load/edge_router.h"

#include <algorithm>
#include <bit>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kEdgesForAllShards = size_t{1} << 16;

}  // namespace

EdgeRouter::EdgeRouter(const LoadSpec& spec, CopyPlan* copies)
    : spec_(spec),
      copies_(spec.direction == Direction::kForward ? copies : nullptr),
      enough_(std::max<size_t>(kEdgesForAllShards / spec.layout.shards, 1024)),
      counts_(spec.layout.shards),
      waiting_(spec.layout.shards) {}

absl::Status EdgeRouter::Start(ReplicaLoad& load) {
  for (uint32_t shard = 0; shard < waiting_.size(); ++shard) {
    ASSIGN_OR_RETURN(streams_.emplace_back(), load.Start(shard, spec_));
  }
  return absl::OkStatus();
}

absl::Status EdgeRouter::Queue(uint32_t shard, const Edge& edge) {
  std::vector<Edge>& waiting = waiting_[shard];
  waiting.push_back(edge);
  if (waiting.size() < enough_) return absl::OkStatus();
  absl::Status status = streams_[shard]->Append(waiting);
  waiting.clear();
  return status;
}

absl::Status EdgeRouter::QueueMarks(Key last) {
  return copies_->TakeMarks(last, [this](uint32_t shard, const Edge& mark) { return Queue(shard, mark); });
}

absl::Status EdgeRouter::Send(std::span<const Edge> edges) {
  const Layout& layout = spec_.layout;
  if (layout.shards == 1) {
    counts_[0] += edges.size();
    return streams_[0]->Append(edges);
  }
  for (const Edge& edge : edges) {
    if (copies_ != nullptr) {
      if (layout.BlockOf(edge.from) != block_)
        RETURN_IF_ERROR(QueueMarks(block_ = layout.BlockOf(edge.from)));
      for (CopyPlan::Shards shards = copies_->CopiesOf(edge.from); shards != 0; shards &= shards - 1) {
        RETURN_IF_ERROR(Queue(std::countr_zero(shards), edge));
      }
    }
    const uint32_t home = layout.ShardOf(spec_.direction == Direction::kForward ? edge.from : edge.to);
    ++counts_[home];
    RETURN_IF_ERROR(Queue(home, edge));
  }
  return absl::OkStatus();
}

absl::Status EdgeRouter::Finish() {
  if (copies_ != nullptr) RETURN_IF_ERROR(QueueMarks(EdgeOrder::kInlineBlock));
  for (uint32_t shard = 0; shard < waiting_.size(); ++shard) {
    RETURN_IF_ERROR(streams_[shard]->Append(waiting_[shard]));
    RETURN_IF_ERROR(streams_[shard]->Finish());
  }
  return absl::OkStatus();
}

}  // namespace diplo

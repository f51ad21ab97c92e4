#include "common/exec/profile.h"

namespace diplo {

Profile::Profile(const Pipeline& pipeline) { Number(pipeline); }

void Profile::Number(const Pipeline& pipeline) {
  for (const Step& step : pipeline.steps) {
    numbers_[&step] = rows_.size();
    rows_.emplace_back(0);
    ForEachInner(step, [this](const Pipeline& inner) { Number(inner); });
  }
}

void Profile::AddRows(const Pipeline& body, std::span<const uint64_t> rows) {
  if (body.steps.empty()) return;
  const size_t first = numbers_.at(body.steps.data());
  for (size_t i = 0; i < rows.size() && first + i < rows_.size(); ++i) rows_[first + i] += rows[i];
}

void Profile::NoteCall(const Pipeline& body, uint32_t shard) {
  const std::lock_guard lock(mutex_);
  Traffic& traffic = traffic_[&body];
  traffic.shards.insert(shard);
  ++traffic.calls;
}

void Profile::NoteTransfer(const Pipeline& body, uint64_t bytes, std::chrono::nanoseconds network) {
  const std::lock_guard lock(mutex_);
  Traffic& traffic = traffic_[&body];
  traffic.bytes += bytes;
  traffic.network += network;
}

Profile::Traffic Profile::TrafficOf(const Pipeline& body) const {
  const std::lock_guard lock(mutex_);
  const auto found = traffic_.find(&body);
  return found != traffic_.end() ? found->second : Traffic{};
}

}  // namespace diplo

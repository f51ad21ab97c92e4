#include "master/catalog/state_mark.h"

namespace diplo {

StateMark::StateMark(const Snapshot& snapshot)
    : history_(snapshot.history), stamps_(snapshot.totals.stamps()) {}

bool StateMark::IsAt(const Snapshot& snapshot) const {
  return history_.lock() == snapshot.history && stamps_ == StateMark(snapshot).stamps_;
}

std::optional<std::vector<History::Changes>> StateMark::ChangesUntil(const Snapshot& snapshot) const {
  if (history_.lock() != snapshot.history) return std::nullopt;
  std::vector<History::Changes> all;
  for (uint32_t shard = 0; shard < stamps_.size(); ++shard) {
    const Stamp goal = snapshot.totals.shards[shard].stamp;
    Stamp reached = stamps_[shard];
    for (const auto& change : all.emplace_back(snapshot.history->Between(shard, reached, goal))) {
      if (change->after != reached) return std::nullopt;
      reached = change->stamp;
    }
    if (reached != goal) return std::nullopt;
  }
  return all;
}

}  // namespace diplo

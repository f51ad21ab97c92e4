#include "common/exec/profile.h"

namespace diplo {

Profile::Profile(const Pipeline& pipeline) : pipeline_(pipeline) { Number(pipeline); }

void Profile::Number(const Pipeline& pipeline) {
  for (const Step& step : pipeline.steps) {
    numbers_[&step] = rows_.size();
    rows_.emplace_back(0);
    ForEachInner(step, [this](const Pipeline& inner) { Number(inner); });
  }
}

Profile::Counts Profile::counts() const {
  Counts counts;
  counts.rows.assign(rows_.begin(), rows_.end());
  ForEachSubquery(pipeline_, [&](const SubqueryStep& subquery) {
    const Traffic traffic = TrafficOf(subquery.body);
    counts.subqueries.push_back({traffic.calls, traffic.bytes});
  });
  return counts;
}

void Profile::AddCounts(const Pipeline& body, const Counts& counts) {
  if (body.steps.empty()) return;
  const size_t first = numbers_.at(body.steps.data());
  for (size_t i = 0; i < counts.rows.size() && first + i < rows_.size(); ++i)
    rows_[first + i] += counts.rows[i];
  std::vector<const Pipeline*> nested;
  ForEachSubquery(body, [&](const SubqueryStep& subquery) { nested.push_back(&subquery.body); });
  const MutexLock lock(mutex_);
  for (size_t i = 0; i < nested.size() && i < counts.subqueries.size(); ++i) {
    traffic_[nested[i]].calls += counts.subqueries[i].calls;
    traffic_[nested[i]].bytes += counts.subqueries[i].bytes;
  }
}

void Profile::NoteCall(const Pipeline& body) {
  const MutexLock lock(mutex_);
  ++traffic_[&body].calls;
}

void Profile::NoteWorker(const Pipeline& body, const std::string& address) {
  const MutexLock lock(mutex_);
  traffic_[&body].workers.insert(address);
}

void Profile::NoteTransfer(const Pipeline& body, uint64_t bytes, std::chrono::nanoseconds network) {
  const MutexLock lock(mutex_);
  Traffic& traffic = traffic_[&body];
  traffic.bytes += bytes;
  traffic.network += network;
}

Profile::Traffic Profile::TrafficOf(const Pipeline& body) const {
  const MutexLock lock(mutex_);
  const auto found = traffic_.find(&body);
  return found != traffic_.end() ? found->second : Traffic{};
}

}  // namespace diplo

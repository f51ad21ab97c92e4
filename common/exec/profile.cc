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

std::vector<uint64_t> Profile::Figures() const {
  std::vector<uint64_t> figures(rows_.begin(), rows_.end());
  ForEachSubquery(pipeline_, [&](const SubqueryStep& subquery) {
    const Traffic traffic = TrafficOf(subquery.body);
    figures.insert(figures.end(), {traffic.calls, traffic.bytes});
  });
  return figures;
}

void Profile::AddFigures(const Pipeline& body, std::span<const uint64_t> figures) {
  std::vector<const Pipeline*> nested;
  ForEachSubquery(body, [&](const SubqueryStep& subquery) { nested.push_back(&subquery.body); });
  if (body.steps.empty() || figures.size() < 2 * nested.size()) return;
  const size_t steps = figures.size() - 2 * nested.size();
  const size_t first = numbers_.at(body.steps.data());
  for (size_t i = 0; i < steps && first + i < rows_.size(); ++i) rows_[first + i] += figures[i];
  const std::lock_guard lock(mutex_);
  for (size_t i = 0; i < nested.size(); ++i) {
    traffic_[nested[i]].calls += figures[steps + 2 * i];
    traffic_[nested[i]].bytes += figures[steps + 2 * i + 1];
  }
}

void Profile::NoteCall(const Pipeline& body) {
  const std::lock_guard lock(mutex_);
  ++traffic_[&body].calls;
}

void Profile::NoteWorker(const Pipeline& body, const std::string& address) {
  const std::lock_guard lock(mutex_);
  traffic_[&body].workers.insert(address);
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

#include "partitioner/adaptive.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "partitioner/reach.h"

namespace diplo {
namespace {

constexpr uint64_t kPeriodsBeforeExtending = 2;
constexpr uint64_t kPeriodsBeforeDropping = 3;
constexpr uint64_t kPeriodsAfterRefusal = 32;
constexpr uint32_t kMaxDoublings = 10;
constexpr size_t kStepsKept = 50;

struct Demand {
  uint64_t queries = 0;
  double cost = 0;
};

std::string Describe(const std::vector<Extension>& extensions) {
  std::vector<std::string> parts;
  for (const auto& [root, path] : extensions) {
    parts.push_back(
        fmt::format("{}: <{}>", root.empty() ? "every subject" : "<" + root + ">", fmt::join(path, ">/<")));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

uint64_t Doubled(uint64_t periods, uint32_t times) { return periods << std::min(times, kMaxDoublings); }

class Period {
 public:
  Period(const Molecules& molecules, AdaptiveState& state) : molecules_(molecules), state_(state) {
    for (const std::vector<Wish>& query : state.window) {
      for (const Wish& wish : query) {
        ++demands_[wish.extension].queries;
        demands_[wish.extension].cost += wish.cost;
      }
    }
  }

  // An extension is in use while it serves a wish to its full length. Its beginning may outlive it.
  void Shrink(AdaptiveStep& step) {
    std::set<Extension> kept;
    for (Extension extension : molecules_.extensions) {
      for (; !extension.path.empty() && !InUse(extension); extension.path.pop_back())
        step.dropped.push_back(extension);
      if (!extension.path.empty()) kept.insert(std::move(extension));
    }
    step.extensions.assign(kept.begin(), kept.end());
    if (!step.dropped.empty())
      step.reason = fmt::format("dropped {}, which no query in the window uses", Describe(step.dropped));
  }

  void DropLeastUsed(AdaptiveStep& step) {
    const auto least =
        std::min_element(step.extensions.begin(), step.extensions.end(),
                         [&](const Extension& a, const Extension& b) { return Uses(a) < Uses(b); });
    step.dropped.push_back(*least);
    step.extensions.erase(least);
    const uint32_t drops = state_.records[step.dropped[0]].drops;
    state_.records[step.dropped[0]].barred_until = state_.period + Doubled(kPeriodsAfterRefusal, drops);
    step.reason =
        fmt::format("dropped {}, since the copies have outgrown their budget", Describe(step.dropped));
  }

  void Extend(AdaptiveStep& step) {
    std::vector<std::pair<Extension, Demand>> open;
    for (const auto& [wish, demand] : demands_) {
      const AdaptiveState::Record& record = state_.records[wish];
      const auto serves = [&](const Extension& extension) { return extension.Serves(wish); };
      if (demand.cost > 0 && record.last_period == state_.period &&
          record.streak >= kPeriodsBeforeExtending && record.barred_until <= state_.period &&
          wish.path.size() <= molecules_.adaptive.max_depth &&
          std::none_of(step.extensions.begin(), step.extensions.end(), serves)) {
        open.emplace_back(wish, demand);
      }
    }
    if (open.empty()) return;
    const auto [costliest, demand] = *std::max_element(
        open.begin(), open.end(), [](const auto& a, const auto& b) { return a.second.cost < b.second.cost; });
    Molecules next{.extensions = step.extensions};
    std::vector<Extension> added;
    // After a refusal, edges are tried one by one.
    const bool alone = state_.records[costliest].barred_until != 0;
    for (const auto& [wish, ignored] : open) {
      if (alone ? wish == costliest : wish.root == costliest.root)
        next.extensions.push_back(added.emplace_back(wish));
    }
    if (Reach::CountPositions(next) > Reach::kMaxPositions) return;
    step.extensions = std::move(next.extensions);
    step.added = std::move(added);
    step.reason += fmt::format(
        "{}added {}: {} of the last {} queries joined across shards on the costliest of them",
        step.reason.empty() ? "" : "; ", Describe(step.added), demand.queries, state_.window.size());
  }

  // Keeps the records of what is wished for, held, or has a past.
  void Forget() {
    std::erase_if(state_.records, [&](const auto& entry) {
      const auto& [extension, record] = entry;
      return !demands_.contains(extension) &&
             state_.period > record.last_period + Doubled(kPeriodsAfterRefusal, record.drops + 1) &&
             state_.period > record.barred_until;
    });
  }

 private:
  uint64_t Uses(const Extension& extension) const {
    uint64_t uses = 0;
    for (const auto& [wish, demand] : demands_)
      uses += extension.Serves(wish) && wish.path == extension.path ? demand.queries : 0;
    return uses;
  }

  bool InUse(const Extension& extension) {
    const uint64_t patience = Doubled(kPeriodsBeforeDropping, state_.records[extension].drops);
    return Uses(extension) > 0 ||
           std::any_of(state_.records.begin(), state_.records.end(), [&](const auto& entry) {
             const auto& [wish, record] = entry;
             return extension.Serves(wish) && wish.path == extension.path && record.last_period != 0 &&
                    record.last_period + patience > state_.period;
           });
  }

  const Molecules& molecules_;
  AdaptiveState& state_;
  std::map<Extension, Demand> demands_;
};

}  // namespace

void NoteQuery(std::vector<Wish> wishes, const AdaptiveConfig& config, AdaptiveState& state) {
  for (const Wish& wish : wishes) {
    AdaptiveState::Record& record = state.records[wish.extension];
    if (record.last_period == state.period) continue;
    record.streak = record.last_period + 1 == state.period ? record.streak + 1 : 1;
    record.last_period = state.period;
  }
  ++state.new_queries;
  state.window.push_back(std::move(wishes));
  while (state.window.size() > config.window) state.window.pop_front();
}

std::optional<AdaptiveStep> EndPeriod(const Molecules& molecules, double copy_ratio, AdaptiveState& state) {
  if (std::exchange(state.new_queries, 0) == 0) return std::nullopt;
  AdaptiveStep step;
  Period period(molecules, state);
  period.Shrink(step);
  if (copy_ratio <= molecules.budget()) {
    period.Extend(step);
  } else if (step.dropped.empty() && !step.extensions.empty()) {
    period.DropLeastUsed(step);
  }
  period.Forget();
  step.reason = fmt::format("epoch {}: {}", state.period++, step.reason);
  if (step.added.empty() && step.dropped.empty()) return std::nullopt;
  return step;
}

void NoteOutcome(const AdaptiveStep& step, const std::string& refusal, AdaptiveState& state) {
  for (const Extension& extension : refusal.empty() ? step.dropped : step.added) {
    AdaptiveState::Record& record = state.records[extension];
    // Of several edges that did not fit together, some may alone.
    if (!refusal.empty())
      record.barred_until =
          state.period + (step.added.size() > 1 ? 0 : Doubled(kPeriodsAfterRefusal, record.drops));
    ++record.drops;
  }
  state.steps.push_back(refusal.empty() ? step.reason
                                        : fmt::format("{}; given up, since {}", step.reason, refusal));
  if (state.steps.size() > kStepsKept) state.steps.pop_front();
}

}  // namespace diplo

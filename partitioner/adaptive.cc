#include "partitioner/adaptive.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "partitioner/reach.h"

namespace diplo {
namespace {

constexpr uint64_t kEpochsBeforeExtending = 2;
constexpr uint64_t kEpochsBeforeDropping = 3;
constexpr uint64_t kEpochsAfterRefusal = 32;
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

uint64_t Doubled(uint64_t epochs, uint32_t times) { return epochs << std::min(times, kMaxDoublings); }

class Epoch {
 public:
  Epoch(const Molecules& molecules, AdaptiveState& state) : molecules_(molecules), state_(state) {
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
    state_.records[step.dropped[0]].barred_until = state_.epoch + Doubled(kEpochsAfterRefusal, drops);
    step.reason =
        fmt::format("dropped {}, since the copies have outgrown their budget", Describe(step.dropped));
  }

  void Extend(AdaptiveStep& step) {
    std::vector<std::pair<Extension, Demand>> open;
    for (const auto& [wish, demand] : demands_) {
      const AdaptiveState::Record& record = state_.records[wish];
      const auto serves = [&](const Extension& extension) { return extension.Serves(wish); };
      if (demand.cost > 0 && record.last_epoch == state_.epoch && record.streak >= kEpochsBeforeExtending &&
          record.barred_until <= state_.epoch && wish.path.size() <= molecules_.adaptive.max_depth &&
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
             state_.epoch > record.last_epoch + Doubled(kEpochsAfterRefusal, record.drops + 1) &&
             state_.epoch > record.barred_until;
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
    const uint64_t patience = Doubled(kEpochsBeforeDropping, state_.records[extension].drops);
    return Uses(extension) > 0 ||
           std::any_of(state_.records.begin(), state_.records.end(), [&](const auto& entry) {
             const auto& [wish, record] = entry;
             return extension.Serves(wish) && wish.path == extension.path && record.last_epoch != 0 &&
                    record.last_epoch + patience > state_.epoch;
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
    if (record.last_epoch == state.epoch) continue;
    record.streak = record.last_epoch + 1 == state.epoch ? record.streak + 1 : 1;
    record.last_epoch = state.epoch;
  }
  ++state.new_queries;
  state.window.push_back(std::move(wishes));
  while (state.window.size() > config.window) state.window.pop_front();
}

std::optional<AdaptiveStep> EndEpoch(const Molecules& molecules, double copy_ratio, AdaptiveState& state) {
  if (std::exchange(state.new_queries, 0) == 0) return std::nullopt;
  AdaptiveStep step;
  Epoch epoch(molecules, state);
  epoch.Shrink(step);
  if (copy_ratio <= molecules.budget()) {
    epoch.Extend(step);
  } else if (step.dropped.empty() && !step.extensions.empty()) {
    epoch.DropLeastUsed(step);
  }
  epoch.Forget();
  step.reason = fmt::format("epoch {}: {}", state.epoch++, step.reason);
  if (step.added.empty() && step.dropped.empty()) return std::nullopt;
  return step;
}

void NoteOutcome(const AdaptiveStep& step, const std::string& refusal, AdaptiveState& state) {
  for (const Extension& extension : refusal.empty() ? step.dropped : step.added) {
    AdaptiveState::Record& record = state.records[extension];
    // Of several edges that did not fit together, some may alone.
    if (!refusal.empty())
      record.barred_until =
          state.epoch + (step.added.size() > 1 ? 0 : Doubled(kEpochsAfterRefusal, record.drops));
    ++record.drops;
  }
  state.steps.push_back(refusal.empty() ? step.reason
                                        : fmt::format("{}; given up, since {}", step.reason, refusal));
  if (state.steps.size() > kStepsKept) state.steps.pop_front();
}

}  // namespace diplo

#include "partitioner/copy_plan.h"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "common/base/status_macros.h"

namespace diplo {

CopyPlan::CopyPlan(const Reach& reach, const Layout& layout, const DraftData& data)
    : reach_(reach),
      layout_(layout),
      data_(data),
      reached_(reach.positions().size(), NodeArray<Shards>(data)),
      triples_at_(reached_.size()) {}

CopyPlan::Shards CopyPlan::At(size_t position, Key subject) const {
  return (reach_.everyone() >> position & 1) != 0 ? HomeOf(subject) : reached_[position].Get(subject);
}

absl::Status CopyPlan::Make() {
  RETURN_IF_ERROR(FindReached());
  return Count();
}

absl::Status CopyPlan::FindReached() {
  if (!reach_.root_types().empty()) RETURN_IF_ERROR(FindRoots());
  uint32_t depth = 0;
  for (size_t position = 0; position < reached_.size(); ++position) {
    if ((reach_.open_end() >> position & 1) == 0) depth = std::max(depth, reach_.positions()[position].depth);
  }
  for (uint32_t step = 1; step <= depth; ++step) RETURN_IF_ERROR(FollowTo(step));
  return reach_.open_end() != 0 ? FollowOpenEnd() : absl::OkStatus();
}

absl::Status CopyPlan::FindRoots() {
  const auto visit = [&](std::span<const Edge> edges) {
    for (const Edge& edge : edges) {
      if (edge.predicate != reach_.type_predicate()) continue;
      for (Reach::Positions roots = reach_.OfType(edge.to); roots != 0; roots &= roots - 1) {
        reached_[std::countr_zero(roots)][edge.from] = HomeOf(edge.from);
      }
    }
  };
  if (!data_.look_up) return data_.scan(visit);
  for (const auto& root : reach_.root_types())
    RETURN_IF_ERROR(data_.look_up(reach_.type_predicate(), root.first, visit));
  return absl::OkStatus();
}

absl::Status CopyPlan::FollowTo(uint32_t depth) {
  const auto visit = [&](std::span<const Edge> edges) {
    for (size_t number = 0; number < reached_.size(); ++number) {
      const Reach::Position& position = reach_.positions()[number];
      if (position.depth != depth) continue;
      for (const Edge& edge : edges) {
        if (!edge.to.is_node() || (!position.any && edge.predicate != position.key)) continue;
        if (const Shards shards = At(position.parent, edge.from)) reached_[number][edge.to] |= shards;
      }
    }
  };
  if (!data_.look_up) return data_.scan(visit);
  std::set<Key> predicates;
  for (const Reach::Position& position : reach_.positions()) {
    if (position.depth != depth) continue;
    if (position.any) return data_.scan(visit);
    predicates.insert(position.key);
  }
  for (const Key predicate : predicates) RETURN_IF_ERROR(data_.look_up(predicate, kUnbound, visit));
  return absl::OkStatus();
}

// Chains may be of any length, so the edges between subjects that are no roots are searched in memory.
absl::Status CopyPlan::FollowOpenEnd() {
  const size_t end = std::countr_zero(reach_.open_end());
  const auto is_root = [&](Key key) { return reached_[0].Get(key) != 0; };
  std::vector<std::pair<Key, Key>> links;
  const size_t most = data_.memory / sizeof links[0] / 2;
  RETURN_IF_ERROR(data_.scan([&](std::span<const Edge> edges) {
    for (const Edge& edge : edges) {
      if (!edge.to.is_node() || is_root(edge.to)) continue;
      if (const Shards shards = At(end - 1, edge.from)) reached_[end][edge.to] |= shards;
      if (!is_root(edge.from) && links.size() <= most) links.emplace_back(edge.from, edge.to);
    }
  }));
  if (links.size() > most) {
    return absl::ResourceExhaustedError(
        "too many edges join subjects that are no roots; declare more roots, or raise --memory");
  }
  std::sort(links.begin(), links.end());
  std::vector<Key> open;
  for (const auto& [from, to] : links) {
    if (reached_[end].Get(from) != 0 && (open.empty() || open.back() != from)) open.push_back(from);
  }
  while (!open.empty()) {
    const Key from = open.back();
    open.pop_back();
    const Shards shards = reached_[end].Get(from);
    for (auto link = std::lower_bound(links.begin(), links.end(), std::pair(from, kUnbound));
         link != links.end() && link->first == from; ++link) {
      Shards& known = reached_[end][link->second];
      if ((shards & ~known) != 0) open.push_back(link->second);
      known |= shards;
    }
  }
  return absl::OkStatus();
}

absl::Status CopyPlan::Count() {
  return data_.scan([&](std::span<const Edge> edges) {
    stored_triples_ += edges.size();
    for (const Edge& edge : edges) {
      Shards all = 0;
      for (size_t position = 0; position < reached_.size(); ++position) {
        const Shards shards = reached_[position].Get(edge.from);
        if (shards == 0) continue;
        all |= shards;
        triples_at_[position] += std::popcount(shards & ~HomeOf(edge.from));
      }
      if (all != 0) copied_triples_ += std::popcount(all & ~HomeOf(edge.from));
    }
  });
}

CopyPlan::Shards CopyPlan::CopiesOf(Key subject) const {
  Shards all = 0;
  for (const NodeArray<Shards>& shards : reached_) all |= shards.Get(subject);
  return all != 0 ? all & ~HomeOf(subject) : 0;
}

CopyPlan::Shards CopyPlan::MarksOf(Key subject, size_t position) const {
  const Shards shards = reach_.positions()[position].depth > 0 ? reached_[position].Get(subject) : 0;
  return shards == 0 || (reach_.inner() >> position & 1) != 0 ? shards : shards & ~HomeOf(subject);
}

bool CopyPlan::MayMark(ClassId class_id) const {
  return std::any_of(reached_.begin(), reached_.end(),
                     [&](const auto& shards) { return shards.Uses(class_id); });
}

absl::Status CopyPlan::TakeMarks(Key last, absl::FunctionRef<absl::Status(uint32_t, const Edge&)> emit) {
  for (; next_class_ < data_.class_ends.size(); ++next_class_, next_instance_ = 0) {
    const Key end = data_.class_ends[next_class_];
    if (!MayMark(next_class_)) continue;
    for (; next_instance_ < end.instance(); ++next_instance_) {
      const Key subject = Key::Stored(end.tag(), next_class_, next_instance_);
      if (layout_.BlockOf(subject) > last) return absl::OkStatus();
      for (size_t position = 0; position < reached_.size(); ++position) {
        for (Shards shards = MarksOf(subject, position); shards != 0; shards &= shards - 1)
          RETURN_IF_ERROR(emit(std::countr_zero(shards), MarkOf(subject, position)));
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace diplo

#include "partitioner/reach.h"

#include <fmt/core.h>

#include <map>
#include <set>

#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

constexpr Reach::Positions Bit(size_t position) { return Reach::Positions{1} << position; }

// Each extension, and each prefix of its path. In the set's order a path comes after its prefixes.
std::set<Extension> Beginnings(const Molecules& molecules) {
  std::set<Extension> all;
  for (Extension extension : molecules.extensions) {
    for (; all.insert(extension).second && !extension.path.empty(); extension.path.pop_back()) {
    }
  }
  return all;
}

}  // namespace

size_t Reach::CountPositions(const Molecules& molecules) {
  if (molecules.strategy != Strategy::kScope) return Beginnings(molecules).size();
  if (!molecules.roots.empty()) return molecules.scope + 1;
  return molecules.scope > 1 ? molecules.scope : 0;
}

bool Reach::AreSame(const Molecules& a, const Molecules& b) {
  if (a.strategy != Strategy::kScope && b.strategy != Strategy::kScope) return Beginnings(a) == Beginnings(b);
  return a.strategy == b.strategy && a.scope == b.scope && a.roots == b.roots;
}

Reach::Reach(const Molecules& molecules, const std::function<Key(std::string_view)>& key_of)
    : type_predicate_(key_of(kRdfType)) {
  if (molecules.strategy == Strategy::kScope) {
    for (uint32_t depth = 0; depth < CountPositions(molecules); ++depth) {
      positions_.push_back({depth, depth - 1, depth > 0 || molecules.roots.empty(), kUnbound,
                            depth < molecules.scope ? fmt::format("edge {} from a root", depth)
                                                    : "further, up to another root"});
    }
    for (const std::string& root : molecules.roots) root_types_.emplace_back(key_of(root), Bit(0));
    if (!molecules.roots.empty()) inner_ = open_end_ = Bit(molecules.scope);
  }
  std::map<Extension, uint32_t> numbers;
  for (Extension extension :
       molecules.strategy == Strategy::kScope ? std::set<Extension>() : Beginnings(molecules)) {
    const auto number = numbers[extension] = static_cast<uint32_t>(positions_.size());
    Position position{.depth = static_cast<uint32_t>(extension.path.size())};
    if (extension.path.empty()) {
      position.any = extension.root.empty();
      position.description = position.any ? "every subject" : fmt::format("<{}>", extension.root);
      if (!position.any) root_types_.emplace_back(position.key = key_of(extension.root), Bit(number));
    } else {
      const std::string predicate = std::move(extension.path.back());
      extension.path.pop_back();
      position.parent = numbers[extension];
      position.key = key_of(predicate);
      position.description = fmt::format("{}{}<{}>", positions_[position.parent].description,
                                         position.depth == 1 ? ": " : "/", predicate);
    }
    positions_.push_back(std::move(position));
  }
  for (size_t number = 0; number < positions_.size(); ++number) {
    if (positions_[number].depth > 0) inner_ |= Bit(positions_[number].parent);
    if (positions_[number].depth == 0 && positions_[number].any) everyone_ |= Bit(number);
  }
}

Reach::Positions Reach::OfType(Key type) const {
  Positions found = 0;
  for (const auto& [key, positions] : root_types_) found |= key == type ? positions : 0;
  return found;
}

Reach::Positions Reach::Follow(Positions from, Key predicate, bool to_no_root) const {
  Positions to = from & open_end_;
  for (size_t number = 0; number < positions_.size(); ++number) {
    const Position& position = positions_[number];
    if (position.depth > 0 && (from & Bit(position.parent)) != 0 &&
        (position.any || (predicate.is_bound() && predicate == position.key))) {
      to |= Bit(number);
    }
  }
  return to_no_root ? to : to & ~open_end_;
}

}  // namespace diplo

// A quad of keys, seen from one of its ends.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "common/model/key.h"
#include "common/model/layout.h"

namespace diplo {

// Forward goes from subject to object, through the molecule store; backward from object to subject, through
// the molecule index.
enum class Direction : uint8_t { kForward = 0, kBackward = 1 };

struct Edge {
  Key from;
  Key predicate;
  Key to;
  Key graph;

  friend auto operator<=>(const Edge&, const Edge&) = default;

  template <typename H>
  friend H AbslHashValue(H state, const Edge& edge) {
    return H::combine(std::move(state), edge.from, edge.predicate, edge.to, edge.graph);
  }
};

// The order in which a load sends edges, which is the order in which blocks hold them: by block, predicate,
// from, to and graph. All edges from inline values count as one last block.
class EdgeOrder {
 public:
  static constexpr Key kInlineBlock{~uint64_t{0}};

  explicit EdgeOrder(const Layout& layout) : block_shift_(layout.block_shift) {}

  Key BlockOf(Key from) const {
    return from.is_inline() ? kInlineBlock : Key{from.bits >> block_shift_ << block_shift_};
  }

  bool operator()(const Edge& a, const Edge& b) const {
    const Key block_a = BlockOf(a.from);
    const Key block_b = BlockOf(b.from);
    if (block_a != block_b) return block_a.bits < block_b.bits;
    if (a.predicate != b.predicate) return a.predicate.bits < b.predicate.bits;
    if (a.from != b.from) return a.from.bits < b.from.bits;
    return std::tie(a.to.bits, a.graph.bits) < std::tie(b.to.bits, b.graph.bits);
  }

 private:
  uint32_t block_shift_;
};

// Edges on the wire and in scratch files: their number, then each of their four columns as packed keys.
void PackEdges(std::span<const Edge> edges, std::string& out);
bool UnpackEdges(std::string_view bytes, std::vector<Edge>& edges);

}  // namespace diplo

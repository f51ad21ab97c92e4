#include "common/model/edge.h"

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

constexpr Key Edge::* kColumns[] = {&Edge::from, &Edge::predicate, &Edge::to, &Edge::graph};

}  // namespace

void PackEdges(std::span<const Edge> edges, std::string& out) {
  PutVarint(out, edges.size());
  std::vector<Key> keys(edges.size());
  for (const auto column : kColumns) {
    for (size_t i = 0; i < edges.size(); ++i) keys[i] = edges[i].*column;
    PackKeys(keys, out);
  }
}

bool UnpackEdges(std::string_view bytes, std::vector<Edge>& edges) {
  ByteReader reader(bytes);
  edges.resize(ReadPackedCount(reader));
  std::vector<Key> keys(edges.size());
  for (const auto column : kColumns) {
    if (!UnpackKeys(reader, keys)) return false;
    for (size_t i = 0; i < edges.size(); ++i) edges[i].*column = keys[i];
  }
  return true;
}

}  // namespace diplo

// What a write does to one shard.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/model/edge.h"
#include "common/storage/bytes.h"

namespace diplo {

// Names one state of a shard within a generation; 0 is the state after its load. A later state has a greater
// stamp, and a stamp is never used twice, even if its write is undone.
using Stamp = uint64_t;

// Takes a shard from the state `after` to the state `stamp`. Its edges are forward, and none occurs twice.
struct ShardChange {
  Stamp after = 0;
  Stamp stamp = 0;
  std::vector<Edge> deletes;
  std::vector<Edge> inserts;

  size_t size() const { return deletes.size() + inserts.size(); }
};

// On the wire and in the log:   | after | stamp | bytes of the deletes | deletes | inserts |
// Numbers are varints. For edges see PackEdges.
std::string PackChange(const ShardChange& change);
bool UnpackChange(std::string_view bytes, ShardChange& change);

}  // namespace diplo

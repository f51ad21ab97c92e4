// The pages of one predicate in one direction. This layout reaches the disk.
//
//   | quads: varint | their graph, or 0: varint | first key of each block, then of each list page: key list |
//   | chunks in which each overflows: packed |
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"

namespace diplo {

struct Directory {
  uint64_t quads = 0;
  Key graph = kUnbound;
  std::vector<Key> firsts;
  std::vector<uint64_t> chunks;

  void Add(Key first, uint64_t chunk_count) {
    firsts.push_back(first);
    chunks.push_back(chunk_count);
  }

  std::string Encode() const {
    std::string bytes;
    PutVarint(bytes, quads);
    PutVarint(bytes, graph.bits);
    PackKeyList(firsts, bytes);
    PackInts(chunks, bytes);
    return bytes;
  }

  bool Decode(std::string_view bytes) {
    ByteReader reader(bytes);
    quads = reader.Varint();
    graph = Key{reader.Varint()};
    UnpackKeyList(reader, firsts);
    chunks.resize(firsts.size());
    return UnpackInts(reader, chunks);
  }
};

}  // namespace diplo

// Compressed sequences of keys. This layout reaches the disk and the wire.
//
// Keys that share their top 24 bits, which for stored keys means their class, form a family. Each key is
// coded as its distance from the key before it in its family, so interleaved classes cost little.
//
//   | families: varint | first key of each: varint | family of each key: packed, if there are several |
//   | distance of each key, zigzag: packed |
//
// No keys take no bytes. The reader must know their number.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/model/key.h"
#include "common/storage/bytes.h"

namespace diplo {

void PackKeys(std::span<const Key> keys, std::string& out);

// Fills `keys`. Returns false, and fails the reader, on damaged input.
bool UnpackKeys(ByteReader& reader, std::span<Key> keys);

// The same, with the number of keys in front.
void PackKeyList(std::span<const Key> keys, std::string& out);
bool UnpackKeyList(ByteReader& reader, std::vector<Key>& keys);

}  // namespace diplo

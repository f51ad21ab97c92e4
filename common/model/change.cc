#include "common/model/change.h"

namespace diplo {

std::string PackChange(const ShardChange& change) {
  std::string deletes;
  PackEdges(change.deletes, deletes);
  std::string bytes;
  PutVarint(bytes, change.after);
  PutVarint(bytes, change.stamp);
  PutVarint(bytes, deletes.size());
  bytes += deletes;
  PackEdges(change.inserts, bytes);
  return bytes;
}

bool UnpackChange(std::string_view bytes, ShardChange& change) {
  ByteReader reader(bytes);
  change.after = reader.Varint();
  change.stamp = reader.Varint();
  const std::string_view deletes = reader.Bytes(reader.Varint());
  return reader.ok() && UnpackEdges(deletes, change.deletes) && UnpackEdges(reader.rest(), change.inserts);
}

}  // namespace diplo

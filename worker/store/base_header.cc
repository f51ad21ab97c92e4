#include "worker/store/base_header.h"

#include <limits>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"

namespace diplo {

std::string BaseHeader::StoreKey(Generation generation) const {
  return version == 0 ? PageKey(generation, TablesOf(direction).header)
                      : VersionKey(generation, version, kLastSerial);
}

std::string BaseHeader::Encode() const {
  std::string out;
  if (version != 0) PutVarint(out, static_cast<uint64_t>(direction));
  PackLayout(layout, out);
  PutVarint(out, shard);
  PutVarint(out, type_predicate.bits);
  PutVarint(out, stamp);
  PackKeyList(predicates, out);
  PackKeyList(list_predicates, out);
  if (version == 0) return out;
  PutVarint(out, ticket);
  manifest.Encode(out);
  return out;
}

absl::StatusOr<std::shared_ptr<const BaseHeader>> DecodeHeader(const KvReader& store, std::string_view bytes,
                                                               PageVersion version, Direction direction) {
  auto header = std::make_shared<BaseHeader>();
  ByteReader reader(bytes);
  header->direction = version == 0 ? direction : static_cast<Direction>(reader.Count(1));
  header->version = version;
  header->bytes = bytes.size();
  UnpackLayout(reader, header->layout);
  header->shard = static_cast<uint32_t>(reader.Count(std::numeric_limits<uint32_t>::max()));
  header->type_predicate = Key{reader.Varint()};
  header->stamp = reader.Varint();
  bool sound = UnpackKeyList(reader, header->predicates) && UnpackKeyList(reader, header->list_predicates);
  if (sound && version != 0) {
    header->ticket = reader.Varint();
    sound = header->manifest.Decode(reader);
  }
  if (!sound) return store.Damaged("the header of a generation does not decode");
  return header;
}

absl::StatusOr<std::vector<PageVersion>> ListVersions(const KvStore& store, Generation generation) {
  const std::string prefix = PageKey(generation, kVersionTable);
  std::vector<PageVersion> versions;
  for (PageVersion next = 1;; next = versions.back() + 1) {
    ASSIGN_OR_RETURN(const std::optional<std::string> key,
                     store.FirstKeyFrom(VersionKey(generation, next, 0)));
    if (!key || !key->starts_with(prefix)) return versions;
    const PageVersion found = GetBigEndian(std::string_view(*key).substr(prefix.size()));
    if (found < next || found == std::numeric_limits<PageVersion>::max())
      return store.Damaged("the key of a page does not decode");
    versions.push_back(found);
  }
}

}  // namespace diplo

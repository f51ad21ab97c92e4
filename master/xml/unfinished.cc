#include "master/xml/unfinished.h"

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/store_keys.h"

namespace diplo::xml {

absl::StatusOr<std::optional<Unfinished>> Unfinished::Read(const KvReader& values) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, values.Find(UnfinishedName()));
  if (!bytes) return std::nullopt;
  ByteReader reader(*bytes);
  const uint64_t kind = reader.Count(static_cast<uint64_t>(Kind::kRestore));
  const Unfinished record{static_cast<Kind>(kind), reader.Varint(), reader.Varint()};
  if (!reader.ok() || kind == 0) return values.Damaged("the record of a write of documents does not decode");
  return record;
}

std::string Unfinished::Pack() const {
  std::string bytes;
  for (const uint64_t number : {static_cast<uint64_t>(kind), staged_end, write}) PutVarint(bytes, number);
  return bytes;
}

std::string UnfinishedName() { return std::string(kValueStart) + "xp"; }
std::string ReplacedStart() { return std::string(kValueStart) + "xr"; }

std::string ReplacedName(uint64_t bucket) {
  std::string name = ReplacedStart();
  PutBigEndian(name, bucket);
  return name;
}

}  // namespace diplo::xml

#include "common/storage/store_keys.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/storage/bytes.h"

namespace diplo {

std::string GenerationStart(Generation generation) {
  std::string key = "G";
  PutBigEndian(key, generation);
  return key;
}

std::string RecordKey(std::string_view name) { return fmt::format("A{}", name); }

std::string PageKey(Generation generation, char table, std::initializer_list<uint64_t> numbers) {
  std::string key = GenerationStart(generation);
  key.push_back(table);
  for (const uint64_t number : numbers) PutBigEndian(key, number);
  return key;
}

void PutFormat(KvBatch& batch) { batch.Put(RecordKey("format"), std::to_string(kFormatVersion)); }

absl::Status CheckFormat(KvStore& store) {
  ASSIGN_OR_RETURN(const std::optional<std::string> stamp, store.Find(RecordKey("format")));
  if (!stamp) {
    ASSIGN_OR_RETURN(const std::optional<std::string> any, store.FirstKeyFrom(""));
    if (any) return store.Damaged("it has data but no format version");
    KvBatch batch;
    PutFormat(batch);
    return store.Write(batch);
  }
  uint32_t version = 0;
  if (!absl::SimpleAtoi(*stamp, &version)) return store.Damaged("its format version is not a number");
  if (version <= kFormatVersion) return absl::OkStatus();
  return absl::FailedPreconditionError(
      fmt::format("{} has storage format {}, but this Diplo reads formats up to {}: use a newer Diplo",
                  store.folder(), version, kFormatVersion));
}

absl::StatusOr<std::vector<Generation>> OldGenerations(const KvStore& store, Generation below,
                                                       std::span<const Generation> keep) {
  std::vector<Generation> old;
  for (Generation next = 0;;) {
    ASSIGN_OR_RETURN(const std::optional<std::string> key, store.FirstKeyFrom(GenerationStart(next)));
    if (!key || !key->starts_with('G')) return old;
    const Generation found = GetBigEndian(std::string_view(*key).substr(1));
    if (found >= below) return old;
    next = found + 1;
    if (std::find(keep.begin(), keep.end(), found) == keep.end()) old.push_back(found);
  }
}

absl::Status DropGeneration(KvStore& store, Generation generation) {
  return store.DeleteRange(GenerationStart(generation), GenerationStart(generation + 1));
}

}  // namespace diplo

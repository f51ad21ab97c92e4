#include "worker/bases/garbage.h"

#include <algorithm>
#include <array>
#include <vector>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

// Garbage may be one in so many bytes of the store. To delete it rewrites the others, at worst.
constexpr uint64_t kGarbageShare = 9;

}  // namespace

absl::Status Garbage::Read(PageVersion version, std::string_view list) {
  ByteReader reader(list.substr(1));
  bytes_ += reader.Varint() + list.size();
  const std::string start = GenerationStart(generation_);
  while (!reader.rest().empty()) {
    const std::string_view key = reader.Sized();
    if (key.starts_with(start) || reader.Fail()) keys_.emplace(key);
  }
  keys_.insert(VersionKey(generation_, version, kLastSerial));
  return reader.ok() ? absl::OkStatus() : store_.Damaged("a list of dropped pages does not decode");
}

void Garbage::AddKey(std::string key, uint64_t bytes) {
  const auto [entry, added] = keys_.insert(std::move(key));
  if (!added) return;
  PutSized(*entry, unrecorded_);
  bytes_ += bytes;
  unrecorded_bytes_ += bytes;
}

absl::Status Garbage::AddPlainPages(Direction direction, Headers dropped, Headers kept) {
  const auto plain_users = [&](Headers headers) {
    std::vector<const Manifest*> manifests;
    for (const auto& header : headers) {
      if (header->direction == direction && header->manifest.uses_plain())
        manifests.push_back(&header->manifest);
    }
    return manifests;
  };
  const std::vector<const Manifest*> gone = plain_users(dropped);
  const std::vector<const Manifest*> staying = plain_users(kept);
  if (gone.empty()) return absl::OkStatus();
  if (!staying.empty()) {
    for (const Manifest::Entry& entry : staying[0]->entries()) {
      const auto uses = [&](const Manifest* manifest) { return manifest->Find(entry.name) == nullptr; };
      if (entry.plain_bytes > 0 && std::ranges::any_of(gone, uses) && std::ranges::none_of(staying, uses))
        AddKey(PlainKey(generation_, entry.name), entry.plain_bytes);
    }
    return absl::OkStatus();
  }
  const Tables tables = TablesOf(direction);
  std::string letters{tables.directory, tables.block, tables.overflow, tables.piece};
  if (direction == Direction::kBackward) letters += {kListTable, kTypeTable};
  for (const char table : letters) {
    RETURN_IF_ERROR(
        store_.ForEach(PageKey(generation_, table), [&](std::string_view key, std::string_view value) {
          AddKey(std::string(key), value.size());
          return absl::OkStatus();
        }));
  }
  return absl::OkStatus();
}

absl::Status Garbage::Add(Headers dropped, Headers kept) {
  for (const auto& header : dropped) {
    AddKey(header->StoreKey(generation_), header->bytes);
    for (const Manifest::Entry& entry : header->manifest.entries()) {
      const auto uses = [&](const auto& other) {
        const Manifest::Entry* theirs =
            other->direction == header->direction ? other->manifest.Find(entry.name) : nullptr;
        return theirs != nullptr && theirs->IsAt(entry);
      };
      if (entry.version != 0 && std::ranges::none_of(kept, uses))
        AddKey(VersionKey(generation_, entry.version, entry.serial), entry.bytes);
    }
  }
  for (const Direction direction : kBothDirections) RETURN_IF_ERROR(AddPlainPages(direction, dropped, kept));
  return absl::OkStatus();
}

absl::Status Garbage::Record(PageVersion version) {
  std::string list{kGarbageMark};
  PutVarint(list, unrecorded_bytes_);
  list += unrecorded_;
  // Even a write that fails may reach the store.
  const std::string& key = *keys_.insert(VersionKey(generation_, version, kLastSerial)).first;
  const std::unique_ptr<BulkWriter> writer = store_.NewBulkWriter();
  RETURN_IF_ERROR(writer->Put(key, list));
  RETURN_IF_ERROR(store_.Ingest(std::array{writer.get()}));
  bytes_ += list.size();
  unrecorded_ = {};
  unrecorded_bytes_ = 0;
  return absl::OkStatus();
}

bool Garbage::IsWorthDeleting() const {
  return !keys_.empty() && bytes_ >= store_.ValueBytes() / kGarbageShare;
}

absl::Status Garbage::Delete() {
  const std::unique_ptr<BulkWriter> writer = store_.NewBulkWriter();
  for (const std::string& key : keys_) RETURN_IF_ERROR(writer->Delete(key));
  RETURN_IF_ERROR(store_.Ingest(std::array{writer.get()}));
  keys_.clear();
  unrecorded_ = {};
  bytes_ = unrecorded_bytes_ = 0;
  return absl::OkStatus();
}

}  // namespace diplo

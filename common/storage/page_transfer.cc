#include "common/storage/page_transfer.h"

#include <array>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"

namespace diplo {
namespace {

constexpr size_t kParcelBytes = size_t{1} << 20;

}  // namespace

absl::Status ExportPages(const KvStore& store, std::string_view prefix, ParcelVisitor visit) {
  std::string parcel;
  RETURN_IF_ERROR(store.ForEach(prefix, [&](std::string_view key, std::string_view value) {
    for (const std::string_view bytes : {key, value}) {
      PutVarint(parcel, bytes.size());
      parcel += bytes;
    }
    return parcel.size() < kParcelBytes ? absl::OkStatus() : visit(std::exchange(parcel, {}));
  }));
  return parcel.empty() ? absl::OkStatus() : visit(parcel);
}

// Without a key, deletes all that are left.
absl::Status PageImporter::DeleteOldBelow(std::optional<std::string_view> key) {
  while (old_ && (!key || *old_ <= *key)) {
    ASSIGN_OR_RETURN(old_, store_.FirstKeyFrom(*old_));
    if (old_ && !old_->starts_with(prefix_)) old_.reset();
    if (!old_ || (key && *old_ > *key)) break;
    if (old_ != key) RETURN_IF_ERROR(writer_->Delete(*old_));
    old_->push_back('\0');
  }
  return absl::OkStatus();
}

absl::Status PageImporter::Append(std::string_view parcel) {
  for (ByteReader reader(parcel); !reader.rest().empty();) {
    const std::string_view key = reader.Bytes(reader.Varint());
    const std::string_view value = reader.Bytes(reader.Varint());
    if (!reader.ok() || !key.starts_with(prefix_)) return absl::InternalError("copied pages are damaged");
    RETURN_IF_ERROR(DeleteOldBelow(key));
    RETURN_IF_ERROR(writer_->Put(key, value));
  }
  return absl::OkStatus();
}

absl::Status PageImporter::Finish() {
  RETURN_IF_ERROR(DeleteOldBelow(std::nullopt));
  return store_.Ingest(std::array{writer_.get()});
}

}  // namespace diplo

// Copies a range of keys from one store to another, in parcels of about a megabyte.
//
//   parcel   | bytes of the key | key | bytes of the value | value | ...      sizes are varints
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/storage/kv_store.h"

namespace diplo {

using ParcelVisitor = absl::FunctionRef<absl::Status(std::string_view parcel)>;

// Gives the keys that start with `prefix` and their values, as they were at one moment.
absl::Status ExportPages(const KvStore& store, std::string_view prefix, ParcelVisitor visit);

// Makes the keys that start with `prefix` those that it is given, and no others, in one durable step. Nothing
// else may change them meanwhile. If it is destroyed before Finish, the store stays as it was.
class PageImporter {
 public:
  PageImporter(KvStore& store, std::string prefix)
      : store_(store), prefix_(std::move(prefix)), writer_(store.NewBulkWriter()), old_(prefix_) {}

  absl::Status Append(std::string_view parcel);
  absl::Status Finish();

 private:
  absl::Status DeleteOldBelow(std::optional<std::string_view> key);

  KvStore& store_;
  const std::string prefix_;
  const std::unique_ptr<BulkWriter> writer_;
  std::optional<std::string> old_;  // The store's keys below this one are overwritten or deleted by now.
};

}  // namespace diplo

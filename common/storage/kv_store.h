// A thin wrapper of RocksDB, which keeps its headers out of ours.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace diplo {

// Writes values in ascending key order to files outside the store, and then adds them in one durable step.
// If it dies before that, nothing is left.
class BulkWriter {
 public:
  virtual ~BulkWriter() = default;
  virtual absl::Status Put(std::string_view key, std::string_view value) = 0;
  virtual absl::Status Ingest() = 0;
};

// Takes effect whole or not at all.
struct KvBatch {
  struct Change {
    std::string key;
    std::optional<std::string> value;  // Absent: delete.
  };
  std::vector<Change> changes;

  void Put(std::string key, std::string value) { changes.push_back({std::move(key), std::move(value)}); }
  void Delete(std::string key) { changes.push_back({std::move(key), std::nullopt}); }
};

// Thread-safe.
class KvStore {
 public:
  // Creates the store if the folder has none.
  static absl::StatusOr<std::unique_ptr<KvStore>> Open(const std::string& folder);

  virtual ~KvStore() = default;

  virtual const std::string& folder() const = 0;

  // Absent if the key is.
  virtual absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const = 0;

  // For a value that must be there: its absence is DataLoss.
  absl::StatusOr<std::string> Get(std::string_view key) const;

  // The first key at or after `key`, if any.
  virtual absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const = 0;

  // Returns once the batch is on disk.
  virtual absl::Status Write(const KvBatch& batch) = 0;

  // Deletes the keys from `begin` up to but not including `end`, and gives their space back.
  virtual absl::Status DeleteRange(std::string_view begin, std::string_view end) = 0;

  virtual std::unique_ptr<BulkWriter> NewBulkWriter() = 0;

  // DataLoss, with a sentence that names this store and `what` is wrong in it.
  absl::Status Damaged(std::string_view what) const;
};

}  // namespace diplo

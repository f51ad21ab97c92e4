// A thin wrapper of RocksDB, which keeps its headers out of ours.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace rocksdb {
class Env;
}

namespace diplo {

// Writes changes in ascending key order to files outside the store. If it is destroyed before the store has
// ingested them, nothing is left.
class BulkWriter {
 public:
  virtual ~BulkWriter() = default;
  virtual absl::Status Put(std::string_view key, std::string_view value) = 0;
  virtual absl::Status Delete(std::string_view key) = 0;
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
class KvReader {
 public:
  virtual ~KvReader() = default;

  virtual const std::string& folder() const = 0;
  // A folder inside it for files that need not outlive the process.
  virtual const std::string& staging() const = 0;

  // Absent if the key is.
  virtual absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const = 0;

  // Gives each key that starts with `prefix`, in order, with its value.
  using Visitor = std::function<absl::Status(std::string_view key, std::string_view value)>;
  virtual absl::Status ForEach(std::string_view prefix, const Visitor& visit) const = 0;

  // For a value that must be there: its absence is DataLoss.
  absl::StatusOr<std::string> Get(std::string_view key) const;

  // DataLoss, with a sentence that names this store and `what` is wrong in it.
  absl::Status Damaged(std::string_view what) const;
};

// What a store does about its write-ahead log, which holds the writes that are not yet in its tables.
enum class LogPolicy : uint8_t {
  kDemand,   // It does not open if the log lacks a write that has returned.
  kSalvage,  // It drops the writes from the damage on, and keeps a copy of the log.
  kPreview,  // It shows what kSalvage would leave, and changes no file.
  kEmpty,    // Each write goes on into a table before it returns, so nothing depends on the log. Slow.
};

// Thread-safe. Closing it moves all writes from the log into tables.
class KvStore : public KvReader {
 public:
  // Creates the store if the folder has none. On a disk that takes no writes, it opens for reading.
  static absl::StatusOr<std::unique_ptr<KvStore>> Open(const std::string& folder,
                                                       LogPolicy policy = LogPolicy::kDemand);

  // Stores opened from now on do all their I/O through `env`; null stands for the real one. Tests inject
  // faults with it.
  static void UseEnv(rocksdb::Env* env);

  // Goes on reading what the store holds now. Must not outlive the store. `sentinel` is a key whose value
  // changes whenever anything does that the snapshot will be asked for.
  virtual absl::StatusOr<std::unique_ptr<KvReader>> NewSnapshot(std::string sentinel) const = 0;

  // The first key at or after `key`, if any.
  virtual absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const = 0;

  // Returns once the batch is on disk. After an error it may or may not be there when the store next opens.
  virtual absl::Status Write(const KvBatch& batch) = 0;

  // Deletes the keys from `begin` up to but not including `end`, and gives their space back.
  // Snapshots whose sentinel is among them fail from then on.
  virtual absl::Status DeleteRange(std::string_view begin, std::string_view end) = 0;

  // The bytes of the values in its files before compression, with those that are deleted but still there.
  virtual uint64_t ValueBytes() const { return 0; }
  // Rewrites the files that have keys from `lowest` to `highest`, without what is deleted and in no snapshot.
  virtual absl::Status Compact(std::string_view /*lowest*/, std::string_view /*highest*/) {
    return absl::OkStatus();
  }
  // Among the files whose keys start with `prefix`, makes one of each long run of small ones. Cheap if there
  // is none.
  virtual absl::Status JoinSmallFiles(std::string_view /*prefix*/) { return absl::OkStatus(); }

  virtual std::unique_ptr<BulkWriter> NewBulkWriter() = 0;

  // Adds what some of its writers wrote, in one durable step. No two of them name the same key.
  virtual absl::Status Ingest(std::span<BulkWriter* const> writers) = 0;

  // Reads all files. DataLoss names one that is damaged.
  virtual absl::Status VerifyChecksums() const = 0;

  // Why the last write failed; OK once the disk has taken another.
  virtual absl::Status trouble() const { return absl::OkStatus(); }
  // Finds out whether the disk takes writes again, and replaces a log that somebody has harmed. Cheap while
  // all is well, and when called again within kMendPause. Returns `trouble()`.
  static constexpr std::chrono::seconds kMendPause{1};
  virtual absl::Status Mend() { return absl::OkStatus(); }
  // What kSalvage or kPreview found wrong with the log; empty if nothing.
  virtual std::string log_damage() const { return ""; }
};

}  // namespace diplo

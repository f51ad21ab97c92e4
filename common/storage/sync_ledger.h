// Records how much of a store's manifest and write-ahead logs has reached the disk.
//
// RocksDB appends to these files, and cannot tell one that was cut short or deleted from one that a crash
// interrupted: it opens with less data, and then deletes the tables that it no longer knows. So after each
// sync, the file SYNCED gets the length and the checksum of what is safe, and the store checks its files
// against that before RocksDB sees them. SYNCED is a Slate, with a line for the manifest and then for each
// log:
//
//   name length checksum
//
// It is not synced itself. After a power cut it may therefore claim less than the files hold, but never more.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/storage/slate.h"

namespace diplo {

// The start of a file.
struct SyncedPart {
  uint64_t bytes = 0;
  uint64_t checksum = 0;  // XXH64.
};

struct LedgerFindings {
  // False if the ledger is missing, damaged or out of date, so that nothing was checked.
  bool checked = false;
  // The number of the first log that lacks synced bytes, and a phrase that names it and says how.
  std::optional<uint64_t> damaged_log;
  std::string damage;
};

// DataLoss if the manifest, or the file CURRENT that names it, is damaged or missing. Changes nothing.
absl::StatusOr<LedgerFindings> CheckLedger(const std::string& folder);

// The number in the name of a write-ahead log; absent for any other name.
std::optional<uint64_t> LogNumber(std::string_view name);
bool IsManifest(std::string_view name);

// Keeps the ledger of an open store. Files are named without their folder. Thread-safe.
class SyncLedger {
 public:
  explicit SyncLedger(std::string folder) : folder_(std::move(folder)) {}

  // RocksDB is about to open the store, and to replace its manifest and logs. The stored ledger stays as it
  // is until there is a new manifest.
  absl::Status Restart();

  absl::Status NoteSynced(const std::string& name, SyncedPart part);
  // CURRENT now names the manifest that was synced last.
  absl::Status NoteNewManifest();
  // Returns once no ledger on disk lists the log.
  absl::Status NoteDeleting(const std::string& name);

  // Whether somebody has deleted or cut a log that the store still needs.
  bool LacksLog() const;

 private:
  absl::Status WriteLocked();

  const std::string folder_;
  mutable std::mutex mutex_;  // Guards all below.
  std::unique_ptr<Slate> slate_;
  std::optional<std::pair<std::string, SyncedPart>> manifest_;
  std::optional<std::pair<std::string, SyncedPart>> next_manifest_;
  std::map<std::string, SyncedPart> logs_;
};

}  // namespace diplo

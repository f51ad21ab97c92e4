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

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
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

// Keeps the ledger of an open store, and notices when somebody else changes its files. Files are named
// without their folder. Thread-safe.
class SyncLedger {
 public:
  explicit SyncLedger(std::string folder) : folder_(std::move(folder)) {}
  ~SyncLedger();

  // Creates the folder if need be, and remembers which it is. Comes first.
  absl::Status HoldFolder();
  // Fails while the path leads elsewhere, so that RocksDB touches no file of whatever is there now.
  absl::Status CheckInPlace() const;

  // RocksDB is about to open the store, and to replace its manifest and logs. The stored ledger stays as it
  // is until there is a new manifest.
  absl::Status Restart();

  absl::Status NoteSynced(const std::string& name, SyncedPart part);
  // CURRENT now names the manifest that was synced last.
  absl::Status NoteNewManifest();
  // Returns once no ledger on disk lists the log.
  absl::Status NoteDeleting(const std::string& name);

  enum class Depth : uint8_t {
    kQuick,      // Reads only a file whose time has changed since its last sync. A system call for each.
    kFull,       // Reads every file.
    kReopening,  // The same, but an equal file may have taken the place of the one that RocksDB has open.
  };
  // Compares the files with what was synced. Gives a phrase that names a damaged log, or "". Fails as
  // CheckInPlace does, or with DataLoss for the manifest and CURRENT.
  absl::StatusOr<std::string> Inspect(Depth depth);
  // Whether a file was not as it should be right after a sync, since the last Inspect.
  bool is_suspect() const { return suspect_; }

 private:
  // What the file system says of a file.
  struct Look {
    uint64_t inode = 0;  // 0 if it is missing.
    uint64_t bytes = 0;
    int64_t modified = 0;
  };
  struct File {
    std::string name;
    SyncedPart part;
    Look seen;  // After the last sync; the inode is that after the first.
  };

  Look LookAt(const std::string& name) const;
  absl::StatusOr<std::string> InspectFile(File& file, Depth depth) const;
  absl::Status InspectManifest(Depth depth) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status WriteLocked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string folder_;
  int descriptor_ = -1;  // Of the folder.
  std::atomic<bool> suspect_{false};
  Mutex mutex_;
  std::shared_ptr<Slate> slate_ ABSL_GUARDED_BY(mutex_);
  std::optional<File> manifest_ ABSL_GUARDED_BY(mutex_);
  std::optional<File> next_manifest_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, File> logs_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

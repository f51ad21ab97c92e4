// An open RocksDB that outlives I/O errors. For kv_store.cc alone.
#pragma once

#include <rocksdb/db.h>

#include <atomic>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/storage/kv_store.h"
#include "common/storage/sync_ledger.h"

namespace diplo {

absl::Status FromRocks(const rocksdb::Status& status);

// After an I/O error RocksDB goes on reading, but refuses all changes. Its own ways to resume leave
// version 7.8 unable to ingest files, so the next change opens it anew instead, once the disk takes writes
// again. Thread-safe.
class RocksHandle {
 public:
  // A snapshot of RocksDB ends when the store is opened anew. It is then taken again, provided that the key
  // `sentinel` still has the value that it had. Otherwise reads through the pin fail.
  struct Pin {
    std::string sentinel;
    std::optional<std::string> value;
    const rocksdb::Snapshot* snapshot = nullptr;
    std::atomic<bool> revoked{false};
  };

  using Call = absl::FunctionRef<absl::Status(rocksdb::DB&)>;

  // `env` may be null.
  static absl::StatusOr<std::unique_ptr<RocksHandle>> Open(const std::string& folder, LogPolicy policy,
                                                           rocksdb::Env* env);

  RocksHandle(std::string folder, LogPolicy policy, rocksdb::Env* env);
  ~RocksHandle();

  const std::string& folder() const { return folder_; }
  // For files that are on their way in. It is emptied when the handle opens.
  const std::string& staging() const { return staging_; }
  // A full disk may have had no room for it until now.
  absl::Status MakeStaging();
  const rocksdb::Options& options() const { return options_; }
  LogPolicy policy() const { return policy_; }

  // These three as in KvStore.
  absl::Status trouble() const;
  absl::Status Mend();
  const std::string& log_damage() const { return log_damage_; }
  // Tells how a write to the store's disk went.
  void NoteTrouble(const absl::Status& status);

  // Fails if somebody has moved the folder or harmed the manifest. A harmed log is made unnecessary instead,
  // by writing all that RocksDB has in memory into tables.
  absl::Status CheckFiles(SyncLedger::Depth depth);

  absl::Status Read(Call call) const;
  absl::Status Change(Call call);
  // Moves files into the store, all or none.
  absl::Status Ingest(const std::vector<std::string>& paths);

  // `pin` may be null, for the latest value.
  absl::StatusOr<std::optional<std::string>> Find(std::string_view key, const Pin* pin) const;
  absl::Status ForEach(std::string_view prefix, const Pin* pin,
                       absl::FunctionRef<absl::Status(std::string_view, std::string_view)> visit) const;

  absl::Status AddPin(Pin& pin);
  void RemovePin(Pin& pin);
  void RevokePins(std::string_view begin, std::string_view end);

 private:
  class ErrorListener;

  absl::Status Start();
  absl::Status OpenDb(const LedgerFindings& findings) ABSL_EXCLUSIVE_LOCKS_REQUIRED(db_mutex_);
  absl::Status Probe(uint64_t bytes);
  absl::Status Recover(uint64_t room);
  absl::Status ReadPinned(const Pin* pin,
                          absl::FunctionRef<absl::Status(rocksdb::DB&, const rocksdb::Snapshot*)> call) const;

  const std::string folder_;
  const std::string staging_ = folder_ + "/staging";
  const LogPolicy policy_;
  SyncLedger ledger_{folder_};
  const std::unique_ptr<rocksdb::Env> env_;
  rocksdb::Options options_;
  std::string log_damage_;
  std::atomic<bool> failed_{false};  // Whether RocksDB must be opened anew before the next change.
  std::atomic<std::chrono::steady_clock::time_point> next_mend_{};
  mutable Mutex trouble_mutex_;  // No other is taken while it is held.
  absl::Status trouble_ ABSL_GUARDED_BY(trouble_mutex_);
  Mutex recovery_mutex_;          // Taken first.
  mutable SharedMutex db_mutex_;  // Shared while `db_` or a pin is used.
  std::unique_ptr<rocksdb::DB> db_
      ABSL_GUARDED_BY(db_mutex_);  // Null if it cannot even be opened for reading.
  Mutex pins_mutex_;               // Taken last.
  std::set<Pin*> pins_ ABSL_GUARDED_BY(pins_mutex_);
};

}  // namespace diplo

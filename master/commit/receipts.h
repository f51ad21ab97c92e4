// What came of the latest writes that had an id, so that a retry applies once. They reach the disk:
//
//   "receipt" and a number below kReceipts     a RecordKey: the message Receipt of proto/master.proto
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "master/commit/commit_log.h"
#include "master/commit/stored_result.h"
#include "master/commit/write_id.h"

namespace diplo {

inline constexpr uint64_t kReceipts = 100'000;

struct WriteOutcome {
  uint64_t version = 0;
  uint64_t total = 0;
  StoredResult result;
};

// Call it only while no other write runs. Settle is the exception, and may be called at any time.
class Receipts {
 public:
  Receipts(const KvStore& store, CommitLog& log) : store_(store), log_(log) {}

  // The outcome of an earlier write with that id, if any. Waits until that write is on disk.
  absl::StatusOr<std::optional<WriteOutcome>> Find(const WriteId& write);

  // The record to commit with a write that Find did not know.
  absl::StatusOr<KvBatch::Change> Record(const WriteId& write, const WriteOutcome& outcome) const;
  // Add remembers a write once it is queued, and Settle tells whether its commit succeeded.
  void Add(const WriteId& write, WriteOutcome outcome, CommitLog::Ticket ticket);
  void Settle(const WriteId& write, const CommitLog::Ticket& ticket, bool committed);

 private:
  struct Entry {
    uint64_t number = 0;
    uint64_t fingerprint = 0;
    WriteOutcome outcome;
    CommitLog::Ticket pending;
  };

  absl::Status Read();

  const KvStore& store_;
  CommitLog& log_;
  bool read_ = false;
  uint64_t next_ = 0;
  Mutex mutex_;
  absl::flat_hash_map<std::string, Entry> entries_ ABSL_GUARDED_BY(mutex_);
  std::deque<std::pair<uint64_t, std::string>> order_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

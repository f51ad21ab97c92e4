// The face of the engine for looking after a database: its health, its layout and its upkeep.
#pragma once

#include <cstdint>
#include <string_view>

#include "master/engine/database.h"
#include "master/engine/describe/database_status.h"
#include "master/engine/describe/layout_status.h"
#include "master/engine/describe/what_if.h"

namespace diplo {

// The bytes on disk.
struct StoredBytes {
  uint64_t master = 0;
  uint64_t workers = 0;  // Of those that are up.
  uint64_t words = 0;    // The word index, before compression.
};

// The bytes in this process's memory.
struct MemoryUse {
  size_t cache = 0;
  size_t queries = 0;
};

// Thread-safe. Errors are as those of Database.
class Admin {
 public:
  virtual ~Admin() = default;

  // Asks each worker whether it is up.
  virtual DatabaseStatus Status() = 0;

  // OK if queries can be answered; else names what is missing.
  virtual absl::Status Health() = 0;
  virtual MemoryUse memory_use() const = 0;

  // For the cost meter and the advisor; see what_if.h.
  virtual absl::StatusOr<StoredBytes> Measure() = 0;
  virtual absl::StatusOr<LayoutDesign> Design() = 0;
  virtual absl::StatusOr<QueryWishes> Wishes(std::string_view query, const QueryOptions& options) = 0;
  virtual absl::StatusOr<uint64_t> CountCopies(const Molecules& molecules,
                                               const Cancellation* cancellation) = 0;

  // These three happen by themselves in the background, and change no answer. Fold writes recent changes into
  // the blocks; it is Aborted if a query that began earlier is still open after a second. Compact rebuilds
  // everything. Maintain does whichever is due, for a process that will not live long enough for the
  // background.
  virtual absl::Status Fold() = 0;
  virtual absl::Status Compact(const Cancellation* cancellation) = 0;
  absl::Status Compact() { return Compact(nullptr); }
  virtual absl::Status Maintain() = 0;

  virtual absl::StatusOr<LayoutStatus> DescribeLayout() = 0;

  // Prepares another layout while queries and writes go on, and switches to it in one commit. One that
  // would exceed its budget of copies is FailedPrecondition.
  virtual absl::Status ApplyLayout(const LayoutConfig& layout, const Cancellation* cancellation) = 0;

  // Ends a period of the adaptive layout now, as time otherwise does.
  virtual absl::Status EndPeriod() = 0;

  // Reads everything. DataLoss says what is damaged, or which parts disagree.
  virtual absl::Status Verify(const Cancellation* cancellation) = 0;
  absl::Status Verify() { return Verify(nullptr); }
};

}  // namespace diplo

// Records what this master's requests use. That reaches the disk, in the file "workload" of its folder: one
// JSON object a line, with `kind`, `name`, `base`, `since` and a Spending. Lines of one kind and name add up.
#pragma once

#include <map>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "master/cost/spending.h"

namespace diplo {

// What a request counts for.
struct Account {
  std::string_view kind;  // Such as "sparql", "xpath", "update" or "index". Empty: it does not count.
  std::string name;       // The text of a query, or the name of an index.
  std::string base;       // Of a query.
  uint64_t steps = 0;     // As in Spending.
  uint64_t steps_needed = 0;
};

// Thread-safe. It keeps the queries that took longest by name, and the rest under an empty one. It saves now
// and then, and at its end; what cannot be saved is dropped.
class Meter {
 public:
  struct Entry {
    Spending spending;
    std::string base;
    uint64_t since = 0;  // Seconds from 1970.
  };
  using Entries = std::map<std::pair<std::string, std::string>, Entry>;  // By kind and name.

  explicit Meter(const std::string& folder);
  ~Meter() { Save(); }

  // `work` may still fill in the account.
  absl::Status Run(Account& account, absl::FunctionRef<absl::Status()> work);

  absl::StatusOr<Entries> Read();

 private:
  void Save();
  absl::StatusOr<Entries> ReadFile() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(file_mutex_);

  const std::string path_;
  Mutex file_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // Held while the file is read or written.
  Mutex mutex_;
  Entries unsaved_ ABSL_GUARDED_BY(mutex_);
  Repeater saver_;
};

}  // namespace diplo

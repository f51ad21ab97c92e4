// Records what this master's requests use, for the cost report and the advisor.
//
// The record reaches the disk, in the file "workload" of the master's folder: one JSON object a line, with
// `kind`, `name`, `base`, `since` and a Spending. Lines of one kind and name add up.
#pragma once

#include <compare>
#include <map>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "master/cost/spending.h"

namespace diplo {

// The entry of the meter that a request is added to.
struct Account {
  std::string_view kind;  // Such as "sparql", "update" or "index". Empty: it is not metered.
  std::string name;       // The text of a query, or the name of an index.
  std::string base;       // The base IRI of a query.
  uint64_t steps = 0;     // As in Spending.
  uint64_t steps_needed = 0;
};

// Thread-safe. Only the queries that took longest keep an entry of their own; the rest are added up under an
// empty name. It saves now and then, and when it is destroyed. What it cannot save stays in memory for the
// next round.
class Meter {
 public:
  struct Entry {
    Spending spending;
    std::string base;
    uint64_t since = 0;  // When it first ran, in seconds from 1970.
  };
  // The kind and the name of an Account.
  struct Key {
    std::string kind;
    std::string name;

    friend auto operator<=>(const Key&, const Key&) = default;
  };
  using Entries = std::map<Key, Entry>;

  explicit Meter(const std::string& folder);
  ~Meter() { Save(); }

  // Runs `work`, and adds what it used to `account`, which `work` may still fill in.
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

// The time and the memory of a query, as its expressions see them.
#pragma once

#include <cstddef>

#include "absl/status/status.h"

namespace diplo {

// Thread-safe. The calls that return false have failed the query.
class Budget {
 public:
  // False once the query has failed, was cancelled or ran out of time. Call about once a batch.
  virtual bool Alive() = 0;

  // Counts `bytes` against the budget, even if that exceeds it, until they are released.
  virtual bool Reserve(size_t bytes) = 0;
  virtual void Release(size_t bytes) = 0;

  // The first error.
  virtual absl::Status status() const = 0;

 protected:
  ~Budget() = default;
};

}  // namespace diplo

// The quads of one version as keys, for those who build an index of their own.
#pragma once

#include <memory>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/model/batch.h"
#include "common/rdf/term.h"

namespace diplo {

// It pins its version, and must not outlive its database. Keys mean nothing outside it.
class KeyScan {
 public:
  virtual ~KeyScan() = default;

  virtual uint64_t version() const = 0;
  virtual uint64_t quads() const = 0;
  virtual uint64_t terms() const = 0;  // About. Numbers and dates that sit inside their key do not count.

  // The columns are subject, predicate, object and graph. Calls come one at a time; an error ends the scan.
  virtual absl::Status ForEachBatch(absl::FunctionRef<absl::Status(const Batch&)> visit) const = 0;
  // Gives the term of each key, in order. The view lives for the call, which must not wait.
  virtual absl::Status Decode(std::span<const Key> keys,
                              absl::FunctionRef<void(const TermView&)> visit) const = 0;
};

struct Cancellation;
class Cluster;
struct Snapshot;

std::unique_ptr<KeyScan> MakeKeyScan(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster,
                                     size_t memory, const Cancellation* cancellation);

}  // namespace diplo

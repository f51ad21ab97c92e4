// From a subject, a predicate or an object to the named graphs that hold it (ATT), or from their combinations
// (ATS). The molecules know the graph of each triple, and the molecule index finds an object's; so an entry
// is read from those when it is first needed, and kept until the data changes.
#pragma once

#include <map>
#include <memory>

#include "common/base/mutex.h"
#include "master/engine/database.h"

namespace diplo {

struct GraphAnswer {
  std::vector<std::string> graphs;          // Their IRIs, or "_:" and a label; sorted.
  std::map<std::string, uint64_t> lookups;  // Each as a pattern, with the graphs that it gave.
  uint64_t combined_lookups = 0;            // As many as ATS needs.
  bool combined = false;
};

// Thread-safe.
class GraphIndex {
 public:
  explicit GraphIndex(Database& database) : database_(database) {}

  // The graphs that can contribute to a query.
  absl::StatusOr<GraphAnswer> Find(std::string_view query, const QueryOptions& options);
  // The look-ups that Find would make.
  absl::StatusOr<std::vector<std::string>> Explain(std::string_view query, const QueryOptions& options);

  uint64_t bytes() const;

 private:
  using Graphs = std::shared_ptr<const std::vector<std::string>>;  // Sorted, as in N-Triples.
  using Entries = std::map<std::string, Graphs>;

  absl::StatusOr<bool> IsCombined(const Cancellation* cancellation);
  // Fills in all, from one version.
  absl::Status Fill(Entries& entries, const Cancellation* cancellation);
  // Fills in those that are null, and returns the version.
  absl::StatusOr<uint64_t> Read(Entries& entries, const Cancellation* cancellation);

  Database& database_;
  mutable Mutex mutex_;
  uint64_t version_ ABSL_GUARDED_BY(mutex_) = 0;
  Entries entries_ ABSL_GUARDED_BY(mutex_);
  uint64_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo

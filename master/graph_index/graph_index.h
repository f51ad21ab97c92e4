// Finds the named graphs that can contribute to a query. There are two kinds of index:
//
//   ATT (by attribute) maps one subject, predicate or object to the graphs that hold it.
//   ATS (by attribute subset) maps all constants of a pattern to the graphs that hold them in one triple.
//
// Neither is stored. The molecules already know the graph of each triple, so an entry is read from them by a
// query when it is first needed, and is cached until the data changes.
#pragma once

#include <map>
#include <memory>

#include "common/base/mutex.h"
#include "master/engine/database.h"

namespace diplo {

struct GraphAnswer {
  std::vector<std::string> graphs;          // Their IRIs, or "_:" and a label; sorted.
  std::map<std::string, uint64_t> lookups;  // By its pattern: how many graphs a look-up gave.
  uint64_t combined_lookups = 0;            // How many look-ups ATS needs for the query.
  bool combined = false;                    // Whether ATS was used, and not ATT.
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
  using Entries = std::map<std::string, Graphs>;                   // By the pattern of the look-up.

  absl::StatusOr<bool> IsCombined(const Cancellation* cancellation);
  // Fills in all entries, from the cache or the database, so that they are all of one version.
  absl::Status Fill(Entries& entries, const Cancellation* cancellation);
  // Queries the database for the entries that are null, and returns the version that it read.
  absl::StatusOr<uint64_t> Read(Entries& entries, const Cancellation* cancellation);

  Database& database_;
  mutable Mutex mutex_;
  uint64_t version_ ABSL_GUARDED_BY(mutex_) = 0;
  Entries entries_ ABSL_GUARDED_BY(mutex_);
  uint64_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo

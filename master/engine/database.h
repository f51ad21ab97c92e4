// The face of the engine for reading and writing data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "common/rdf/quad_sink.h"
#include "common/rdf/row_handler.h"
#include "master/commit/digest.h"
#include "master/commit/stored_result.h"
#include "master/commit/write_id.h"
#include "master/config/config.h"
#include "master/engine/prepared_query.h"

namespace diplo {

class KeyScan;
class KvReader;
struct KvBatch;
struct Schema;

// Some graphs of the dataset.
struct GraphChoice {
  enum class Kind : uint8_t { kAll, kDefault, kNamed };
  Kind kind = Kind::kAll;
  std::string iri;  // Of the one graph that kNamed means.
};

// Some graphs as one version has them. Valid only during the call that is given it.
class GraphState {
 public:
  static constexpr uint64_t kAnySize = ~uint64_t{0};

  virtual ~GraphState() = default;

  // False only for a named graph.
  virtual bool exists() const = 0;
  // A hash of their quads. Absent if they do not exist, or if more than `most_quads` would have to be read
  // for it.
  virtual absl::StatusOr<std::optional<Digest>> DigestOfQuads(uint64_t most_quads) const = 0;
};

// A precondition of a read or a write. If it fails, the read or write does not happen, and gives its error.
using GraphCheck = std::function<absl::Status(const GraphState&)>;

// No other write comes between the check and the write that it guards. A retry is not checked again.
struct WriteGuard {
  GraphChoice graphs;
  GraphCheck check;  // May be null.
};

// Reads named values (see store_keys.h) and says what is to change, while no other write runs.
using ValueChange = std::function<absl::Status(const KvReader& values, KvBatch& changes)>;

struct DatabaseSize {
  uint64_t triples = 0;  // In all graphs.
  uint64_t named_graphs = 0;
};

struct LoadOptions {
  // Told, from any thread, of the work that follows the feed: its name and the share of it that is done.
  std::function<void(std::string_view phase, double done)> progress;
  // Dropped first, in the same commit.
  std::optional<GraphChoice> replaced;
  // Named graphs that exist afterwards even if they are empty. The feed may still add to the list.
  const std::vector<Term>* created = nullptr;
  const Cancellation* cancellation = nullptr;
  std::string id;      // As in QueryOptions.
  ValueChange values;  // May be null. Called last, and part of the same commit.
  WriteGuard guard;
};

struct LoadSummary {
  uint64_t read = 0;   // Statements that the feed delivered, repeats included.
  uint64_t added = 0;  // Quads that were not there before, or only in a replaced graph.
  uint64_t total = 0;
  uint64_t version = 0;
  uint64_t removed = 0;        // The quads of the replaced graphs.
  bool created_graph = false;  // Whether the first graph of LoadOptions::created is new.
};

struct UpdateSummary {
  uint64_t total = 0;
  uint64_t version = 0;  // The same as before, if nothing changed.
};

struct DumpOptions {
  GraphChoice graphs;
  // Told of each named graph among them, empty ones too, before any row.
  std::function<absl::Status(const TermView& name)> on_graph;
  const Cancellation* cancellation = nullptr;
  GraphCheck check;  // May be null. Sees the version that is dumped, before anything is delivered.
};

struct QueryOptions {
  std::string base;
  std::optional<sparql::Dataset> dataset;      // From the protocol. Overrides FROM; excludes USING.
  const Cancellation* cancellation = nullptr;  // Must outlive the query.
  // For an update. One that repeats any of the last 100,000 writes with an id does nothing, and has the same
  // summary. Another write under such an id is InvalidArgument.
  std::string id;
  bool list_candidates = false;                  // See PreparedQuery::Candidates.
  std::optional<size_t> candidate;               // The one to run in place of the cheapest.
  uint64_t log_id = 0;                           // Names it in the logs of the workers.
  WriteGuard guard;                              // For an update.
  std::vector<std::string_view> skipped_passes;  // For tests: rewrites that the planner leaves out, by name.
};

struct SearchAnswer {
  struct Hit {
    Term term;
    double score = 0;
  };

  uint64_t total = 0;
  std::vector<Hit> hits;  // The best, best first.
};

// Thread-safe. Errors are sentences for the user. Their codes: InvalidArgument for a bad query or bad data,
// Unimplemented for what Diplo refuses by name, PermissionDenied for a host that is not allowed, Unavailable
// for a worker or endpoint that is down, NotFound and AlreadyExists for a graph, DeadlineExceeded, Cancelled,
// ResourceExhausted and DataLoss.
class Database {
 public:
  virtual ~Database() = default;

  virtual const Config& config() const = 0;
  // The bytes that one query, load or build may use.
  virtual size_t work_memory() const = 0;

  // Adds all quads of the feed in one durable commit, or none. Their blank nodes are new to the database.
  // Writes take turns; queries go on meanwhile.
  virtual absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) = 0;

  // Carries out a SPARQL Update request in one durable commit, or not at all.
  virtual absl::StatusOr<UpdateSummary> Update(std::string_view text, const QueryOptions& options) = 0;

  virtual absl::StatusOr<std::unique_ptr<PreparedQuery>> Prepare(std::string_view text,
                                                                 const QueryOptions& options) = 0;

  // Gives the quads of one version as rows of subject, predicate, object and graph, which is unbound for the
  // default graph.
  virtual absl::Status Dump(RowHandler& handler, const DumpOptions& options) = 0;
  absl::Status Dump(RowHandler& handler) { return Dump(handler, {}); }

  // The terms that have all the words. The first search builds the word index, unless the config has.
  virtual absl::StatusOr<SearchAnswer> Search(std::string_view words, size_t most,
                                              const Cancellation* cancellation) = 0;
  // Whether every version has a word index, as after a search. Only the config can switch that off.
  virtual bool IsSearchOn() const = 0;
  virtual absl::Status SwitchSearchOn() = 0;

  // The version that the last acknowledged write made.
  virtual absl::StatusOr<uint64_t> Version(const Cancellation* cancellation) = 0;
  virtual absl::StatusOr<DatabaseSize> Size() = 0;
  virtual absl::StatusOr<std::shared_ptr<const Schema>> DescribeSchema(const Cancellation* cancellation) = 0;
  virtual absl::StatusOr<std::unique_ptr<KeyScan>> Scan(const Cancellation* cancellation) = 0;

  // The named values as they are now, with every acknowledged change. Must not outlive the database.
  virtual absl::StatusOr<std::unique_ptr<KvReader>> ReadValues(const Cancellation* cancellation) = 0;
  // One durable commit, which makes no new version. A retry does not call `change`.
  absl::Status ChangeValues(const ValueChange& change, const WriteId& id) {
    return CommitValues(change, id, [] { return StoredResult(); }).status();
  }
  // The same for a `change` that fills in `result`; see StoredResult. A retry gets that of the first call.
  template <typename Result>
  absl::Status ChangeValues(const ValueChange& change, const WriteId& id, Result& result) {
    const absl::StatusOr<StoredResult> stored =
        CommitValues(change, id, [&] { return StoredResult::Of(result); });
    if (stored.ok()) result = stored->As<Result>();
    return stored.status();
  }

 private:
  // Calls `result` after `change`.
  virtual absl::StatusOr<StoredResult> CommitValues(const ValueChange& change, const WriteId& id,
                                                    const std::function<StoredResult()>& result) = 0;
};

}  // namespace diplo

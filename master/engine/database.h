// The one face of the engine.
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
#include "master/commit/write_id.h"
#include "master/config/config.h"
#include "master/engine/describe/database_status.h"
#include "master/engine/describe/layout_status.h"
#include "master/engine/describe/schema.h"
#include "master/engine/describe/what_if.h"
#include "master/engine/query_totals.h"
#include "master/sparql/algebra.h"

namespace diplo {

class KeyScan;
class KvReader;
struct KvBatch;
class PageCache;
class Worker;

// Opens the worker of an embedded database in `folder`. The master cannot do so itself, because it does not
// link the worker's code: pass OpenEmbeddedWorker from worker/local_worker.h.
using WorkerOpener =
    std::function<absl::StatusOr<std::unique_ptr<Worker>>(const std::string& folder, PageCache& cache)>;

struct DatabaseOptions {
  std::string folder;
  bool create = false;  // Whether a missing or empty folder becomes a new database.
  size_t memory = 0;    // Bytes for caches, queries and loads together. 0: a quarter of the machine's.
  Config config;
  std::vector<std::string> workers;  // HOST:PORT of each worker process. Empty: embedded.
  WorkerOpener open_embedded_worker;

  // With etcd in the config, a master that has a `url` is one of several. Standbys reach it at `peer_host`,
  // on the port of `peer_listen`.
  std::string url;
  std::string peer_host;
  std::string peer_listen;
  bool take_over = false;  // Whether it leads although it may lack acknowledged writes.
  bool salvage = false;    // Whether it keeps what it can of a damaged write-ahead log.
};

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
  // Of their quads. Absent if they do not exist, or if more than `most_quads` would have to be read for it.
  virtual absl::StatusOr<std::optional<Digest>> DigestOfQuads(uint64_t most_quads) const = 0;
};

// Its error ends the read or write that it comes before, and is that one's error.
using GraphCheck = std::function<absl::Status(const GraphState&)>;

// No other write comes between the check and the write that it guards. A retry is not checked again.
struct WriteGuard {
  GraphChoice graphs;
  GraphCheck check;  // May be null.
};

// Reads named values (see store_keys.h) and says what is to change, while no other write runs.
using ValueChange = std::function<absl::Status(const KvReader& values, KvBatch& changes)>;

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
  bool list_candidates = false;     // See PreparedQuery::Candidates.
  std::optional<size_t> candidate;  // The one to run in place of the cheapest.
  uint64_t log_id = 0;              // Names it in the logs of the workers.
  WriteGuard guard;                 // For an update.
};

struct SearchAnswer {
  struct Hit {
    Term term;
    double score = 0;
  };

  uint64_t total = 0;
  std::vector<Hit> hits;  // The best, best first.
};

// One way to run a query where several workers hold the only shard.
struct PlanCandidate {
  std::string kind;  // "single", "split", "base" or "compact".
  double cost_ms = 0;
  std::vector<std::string> workers;
  std::vector<std::vector<std::string>> sets;  // The patterns that a base or a compact plan keeps together.
  bool considered = false;                     // A light query is not worth the search for all of them.
  bool chosen = false;
};

// A planned query. It pins the version at which it was planned, and must not outlive its database.
class PreparedQuery {
 public:
  virtual ~PreparedQuery() = default;

  virtual sparql::QueryForm form() const = 0;
  virtual uint64_t version() const = 0;

  // The names of the columns of a SELECT.
  virtual const std::vector<std::string>& variables() const = 0;

  // The plan, as indented text. After Analyze, with what each step did.
  virtual std::string Explain() const = 0;

  // Empty unless they were asked for, and there is one shard.
  virtual std::vector<PlanCandidate> Candidates() const = 0;

  // The planner's estimate of all its work.
  virtual double cost_ms() const = 0;

  // Makes it take the first of these workers that have what it needs, in place of the least busy. Returns
  // those that it is going to use.
  virtual std::vector<std::string> Prefer(const std::vector<std::string>& workers) = 0;

  // Call once. CONSTRUCT and DESCRIBE give each triple once, as a row of three columns. ASK gives one row of
  // no columns for true, and none for false. After an error, the rows delivered are not the whole answer.
  virtual absl::Status Run(RowHandler& handler) = 0;

  // In place of Run: runs the query to measure it, and drops its rows. Leaves `plan_ms` to the caller.
  virtual absl::StatusOr<QueryTotals> Analyze() = 0;
};

// Thread-safe. Errors are sentences for the user. Their codes: InvalidArgument for a bad query or bad data,
// Unimplemented for what Diplo refuses by name, PermissionDenied for a host that is not allowed, Unavailable
// for a worker or endpoint that is down, NotFound and AlreadyExists for a graph, DeadlineExceeded, Cancelled,
// ResourceExhausted and DataLoss.
class Database {
 public:
  // Succeeds even while workers are down.
  static absl::StatusOr<std::unique_ptr<Database>> Open(DatabaseOptions options);

  virtual ~Database() = default;

  virtual const Config& config() const = 0;
  // The bytes that one query, load or build may use.
  virtual size_t work_memory() const = 0;
  virtual MemoryUse memory_use() const = 0;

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

  // Of the last acknowledged write.
  virtual absl::StatusOr<uint64_t> Version(const Cancellation* cancellation) = 0;
  virtual absl::StatusOr<std::unique_ptr<KeyScan>> Scan(const Cancellation* cancellation) = 0;

  // The named values as they are now, with every acknowledged change. Must not outlive the database.
  virtual absl::StatusOr<std::unique_ptr<KvReader>> ReadValues(const Cancellation* cancellation) = 0;
  // One durable commit, which makes no new version. A retry does not call `change`, and gets what that left
  // in `figures`.
  virtual absl::Status ChangeValues(const ValueChange& change, const WriteId& id,
                                    std::vector<uint64_t>& figures) = 0;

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

  virtual absl::StatusOr<std::shared_ptr<const Schema>> DescribeSchema(const Cancellation* cancellation) = 0;
  virtual absl::StatusOr<LayoutStatus> DescribeLayout() = 0;

  // Rebuilds to another layout while queries and writes go on, and switches to it in one commit. One that
  // would exceed its budget of copies is FailedPrecondition.
  virtual absl::Status ApplyLayout(const LayoutConfig& layout, const Cancellation* cancellation) = 0;

  // Ends an epoch of the adaptive layout now, as time otherwise does.
  virtual absl::Status EndEpoch() = 0;

  // Reads everything. DataLoss says what is damaged, or which parts disagree.
  virtual absl::Status Verify(const Cancellation* cancellation) = 0;
  absl::Status Verify() { return Verify(nullptr); }

  // Both return once the shards are spread anew, while queries and writes go on.
  virtual absl::Status AddWorker(const std::string& address, const Cancellation* cancellation) = 0;
  virtual absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation) = 0;
  // The addresses of those that count as up.
  virtual std::vector<std::string> LiveWorkers() const = 0;

  // Only the leader changes anything. Absent if that is this master; waits for a change of leader.
  virtual absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) = 0;
  // That of the last leader that this master has heard of.
  virtual uint64_t epoch() const = 0;
  // False while this master neither leads nor follows a leader.
  virtual bool InTouch() const = 0;
  // As in its options.
  virtual const std::string& url() const = 0;
  // Whether a call failed because this master does not lead, or has ceased to. A write may yet have happened.
  static bool IsNotLeading(const absl::Status& status);

  // Asks each worker whether it is up.
  virtual DatabaseStatus Status() = 0;

  // OK if queries can be answered; else names what is missing.
  virtual absl::Status Health() = 0;
};

}  // namespace diplo

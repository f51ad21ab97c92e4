#include "master/engine/database.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "master/engine/core.h"
#include "master/engine/describe/graph_digests.h"
#include "master/engine/describe/schema.h"
#include "master/engine/key_scan.h"
#include "master/engine/planned_query.h"
#include "master/engine/retries.h"
#include "master/engine/run_load.h"
#include "master/engine/run_update.h"
#include "master/execute/read_quads.h"
#include "master/execute/run_plan.h"
#include "master/load/replace.h"
#include "master/sparql/parser.h"

namespace diplo {
namespace {

// Absent for a named graph that does not exist.
absl::StatusOr<std::optional<GraphScope>> ScopeOf(const Snapshot& snapshot, const GraphChoice& choice) {
  if (choice.kind == GraphChoice::Kind::kNamed) return ScopeOfGraph(snapshot, choice.iri);
  return GraphScope{choice.kind == GraphChoice::Kind::kAll ? GraphScope::Kind::kAll
                                                           : GraphScope::Kind::kDefault};
}

struct ScopeState final : GraphState {
  ScopeState(const Snapshot& its_snapshot, std::optional<GraphScope> its_scope, GraphDigests& its_digests,
             const Cluster& its_cluster, RunOptions its_options)
      : snapshot(its_snapshot),
        scope(std::move(its_scope)),
        digests(its_digests),
        cluster(its_cluster),
        options(its_options) {}

  bool exists() const override { return scope.has_value(); }
  absl::StatusOr<std::optional<Digest>> DigestOfQuads(uint64_t most_quads) const override {
    if (!scope) return std::nullopt;
    return digests.Of(snapshot, *scope, cluster, options, most_quads);
  }

  const Snapshot& snapshot;
  const std::optional<GraphScope> scope;
  GraphDigests& digests;
  const Cluster& cluster;
  const RunOptions options;
};

class EngineDatabase final : public Database {
 public:
  explicit EngineDatabase(EngineCore& core) : core_(core) {}

  const Config& config() const override { return core_.options.config; }
  size_t work_memory() const override { return core_.memory.work; }

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    const GuardCheck guard = [&](const Snapshot& snapshot) {
      return CheckGraphs(snapshot, options.guard.graphs, options.guard.check, options.cancellation);
    };
    return Writing<LoadSummary>(
        [&](Leadership& leadership) { return RunLoad(feed, options, guard, leadership); });
  }

  absl::StatusOr<UpdateSummary> Update(std::string_view text, const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Update parsed, sparql::ParseUpdate(text, options.base));
    UpdateRequest request(std::move(parsed), options, config(), *core_.searches, core_.query_memory);
    const LargeWrite write{.id = IdOfUpdate(text, options),
                           .progress = {.cancellation = options.cancellation},
                           .body = [&](Attempt& attempt) { return request.Run(attempt); },
                           .before =
                               [&](const Snapshot& head) {
                                 return CheckGraphs(head, options.guard.graphs, options.guard.check,
                                                    options.cancellation);
                               },
                           .after =
                               [&](Transaction&, const Claims&, StoredResult& stored) {
                                 if (!options.id.empty())
                                   stored = StoredResult::Of(CircumstancesOfUpdate(options));
                                 return absl::OkStatus();
                               }};
    ASSIGN_OR_RETURN(const WriteOutcome outcome, Writing<WriteOutcome>([&](Leadership& leadership) {
                       return request.CanBeStaged() ? leadership.Write(write, nullptr)
                                                    : leadership.WriteExclusively(write);
                     }));
    RETURN_IF_ERROR(CheckSameUpdate(text, options, outcome.result));
    return UpdateSummary{outcome.total, outcome.version};
  }

  absl::StatusOr<std::unique_ptr<PreparedQuery>> Prepare(std::string_view text,
                                                         const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Query parsed, sparql::ParseQuery(text, options.base));
    ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, core_.role->Read(options.cancellation));
    return PrepareQuery(std::move(parsed), options, std::move(snapshot), *core_.cluster, NoteRequest(),
                        config(), core_.memory.work, core_.query_memory, *core_.searches);
  }

  absl::Status Dump(RowHandler& handler, const DumpOptions& options) override {
    NoteRequest();
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(options.cancellation));
    ASSIGN_OR_RETURN(const std::optional<GraphScope> scope, ScopeOf(*snapshot, options.graphs));
    if (!scope) return absl::NotFoundError(fmt::format("there is no graph <{}>", options.graphs.iri));
    RETURN_IF_ERROR(CheckGraphs(*snapshot, options.graphs, options.check, options.cancellation));
    if (options.on_graph) {
      GraphList graphs{{scope->listed.begin(), scope->listed.end()}};
      if (scope->kind == GraphScope::Kind::kAll) {
        ASSIGN_OR_RETURN(graphs, snapshot->graphs.List());
      }
      for (const Key name : graphs.names) {
        ASSIGN_OR_RETURN(const Term term, snapshot->TermOf(name));
        RETURN_IF_ERROR(options.on_graph(term.view()));
      }
    }
    return ReadQuads(*snapshot, *scope, *core_.cluster, {core_.memory.work, options.cancellation}, handler);
  }

  absl::StatusOr<SearchAnswer> Search(std::string_view words, size_t most,
                                      const Cancellation* cancellation) override {
    NoteRequest();
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    ASSIGN_OR_RETURN(const std::vector<Hit> hits,
                     core_.searches->Search(words, *snapshot, /*committed=*/true, cancellation));
    ASSIGN_OR_RETURN(auto best, BestHits(hits, most, *snapshot));
    SearchAnswer answer{hits.size()};
    for (auto& [term, score] : best)
      answer.hits.push_back({std::move(term), static_cast<double>(score) / kScoreUnit});
    return answer;
  }

  bool IsSearchOn() const override { return diplo::IsSearchOn(*core_.store, config().search); }
  absl::Status SwitchSearchOn() override { return core_.searches->SwitchOn(); }

  absl::StatusOr<uint64_t> Version(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    return snapshot->version;
  }

  absl::StatusOr<std::unique_ptr<KeyScan>> Scan(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    return MakeKeyScan(std::move(snapshot), *core_.cluster, core_.memory.work, cancellation);
  }

  absl::StatusOr<std::unique_ptr<KvReader>> ReadValues(const Cancellation* cancellation) override {
    RETURN_IF_ERROR(core_.role->Read(cancellation).status());
    return core_.store->NewSnapshot(ValuesSentinelKey());
  }

  absl::StatusOr<DatabaseSize> Size() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(nullptr));
    return DatabaseSize{snapshot->totals.quads(), snapshot->graphs.size()};
  }

  absl::StatusOr<std::shared_ptr<const Schema>> DescribeSchema(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    return schemas_.Of(*snapshot, *core_.cluster, {core_.memory.work, cancellation});
  }

 private:
  absl::StatusOr<StoredResult> CommitValues(const ValueChange& change, const WriteId& id,
                                            const std::function<StoredResult()>& result) override {
    const auto body = [&](Transaction& transaction, StoredResult& stored) {
      RETURN_IF_ERROR(change(*core_.store, transaction.values()));
      stored = result();
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(WriteOutcome outcome, Writing<WriteOutcome>([&](Leadership& leadership) {
                       return leadership.writer->Write(id, body);
                     }));
    return std::move(outcome.result);
  }

  absl::Status CheckGraphs(const Snapshot& snapshot, const GraphChoice& graphs, const GraphCheck& check,
                           const Cancellation* cancellation) {
    if (!check) return absl::OkStatus();
    ASSIGN_OR_RETURN(std::optional<GraphScope> scope, ScopeOf(snapshot, graphs));
    return check(
        ScopeState(snapshot, std::move(scope), digests_, *core_.cluster, {core_.memory.work, cancellation}));
  }

  std::shared_ptr<Leadership> NoteRequest() {
    std::shared_ptr<Leadership> leadership = core_.role->Leading();
    if (leadership != nullptr) leadership->maintainer->NoteRequest();
    return leadership;
  }

  template <typename Result>
  absl::StatusOr<Result> Writing(absl::FunctionRef<absl::StatusOr<Result>(Leadership&)> write) {
    Result result;
    RETURN_IF_ERROR(core_.Leading([&](Leadership& leadership) {
      leadership.maintainer->NoteRequest();
      ASSIGN_OR_RETURN(result, write(leadership));
      return absl::OkStatus();
    }));
    return result;
  }

  EngineCore& core_;
  GraphDigests digests_;
  SchemaKeeper schemas_;
};

}  // namespace

std::unique_ptr<Database> MakeDatabase(EngineCore& core) { return std::make_unique<EngineDatabase>(core); }

}  // namespace diplo

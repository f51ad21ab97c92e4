#include "master/engine/database.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "master/engine/core.h"
#include "master/engine/describe/graph_digests.h"
#include "master/engine/describe/schema.h"
#include "master/engine/key_scan.h"
#include "master/engine/planned_query.h"
#include "master/engine/retries.h"
#include "master/engine/run_update.h"
#include "master/execute/read_quads.h"
#include "master/execute/run_plan.h"
#include "master/load/replace.h"
#include "master/sparql/parser.h"

namespace diplo {
namespace {

// A StoredResult.
struct LoadResult {
  uint64_t read = 0;
  uint64_t kept = 0;
  uint64_t removed = 0;
  uint64_t created_graph = 0;  // 1 or 0.
  uint64_t content = 0;        // A digest, if the load has an id.
};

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
    std::optional<uint64_t> content;  // Its digest, once a load that has an id has read the feed.
    const QuadFeed digested = [&](std::span<QuadSink* const> sinks) {
      QuadDigester digester(sinks);
      ASSIGN_OR_RETURN(content, DigestOfLoad(feed, options, digester));
      return absl::OkStatus();
    };
    const auto load = [&](const LoadContext& context, Transaction& transaction,
                          StoredResult& stored) -> absl::Status {
      const std::shared_ptr<const Snapshot> before = transaction.snapshot();
      RETURN_IF_ERROR(CheckGraphs(*before, options.guard.graphs, options.guard.check, options.cancellation));
      Replacement replacement{.drop = true,
                              .feed = options.id.empty() ? feed : digested,
                              .created = options.created,
                              .progress = {options.progress, options.cancellation}};
      if (options.replaced) {
        ASSIGN_OR_RETURN(replacement.emptied, ScopeOf(*before, *options.replaced));
      }
      ASSIGN_OR_RETURN(const ReplacementCounts counts, Replace(replacement, context, transaction));
      LoadResult result{counts.read, counts.kept, before->totals.quads() - counts.kept, 0,
                        content.value_or(0)};
      if (options.values) RETURN_IF_ERROR(options.values(*core_.store, transaction.values()));
      if (options.created != nullptr && !options.created->empty()) {
        ASSIGN_OR_RETURN(const std::optional<GraphScope> known,
                         ScopeOfGraph(*before, options.created->front().text));
        result.created_graph = known ? 0 : 1;
      }
      stored = StoredResult::Of(result);
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(const WriteOutcome outcome, Write(IdOfLoad(options), load, options.cancellation));
    const auto result = outcome.result.As<LoadResult>();
    if (const bool is_retry = !options.id.empty() && !content; is_retry) {
      QuadDigester digester;
      ASSIGN_OR_RETURN(content, DigestOfLoad(feed, options, digester));
      if (content != result.content) return ReusedIdError(options.id);
    }
    return LoadSummary{result.read,    outcome.total - result.kept, outcome.total, outcome.version,
                       result.removed, result.created_graph != 0};
  }

  absl::StatusOr<UpdateSummary> Update(std::string_view text, const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Update update, sparql::ParseUpdate(text, options.base));
    const auto run = [&](const LoadContext& context, Transaction& transaction, StoredResult& stored) {
      RETURN_IF_ERROR(CheckGraphs(*transaction.snapshot(), options.guard.graphs, options.guard.check,
                                  options.cancellation));
      if (!options.id.empty()) stored = StoredResult::Of(CircumstancesOfUpdate(options));
      return RunUpdate(std::move(update), options, config(), *core_.searches, core_.query_memory, context,
                       transaction);
    };
    ASSIGN_OR_RETURN(const WriteOutcome outcome, Write(IdOfUpdate(text, options), run, options.cancellation));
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
    const auto body = [&](const LoadContext&, Transaction& transaction, StoredResult& stored) {
      RETURN_IF_ERROR(change(*core_.store, transaction.values()));
      stored = result();
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(WriteOutcome outcome, Write(id, body, nullptr));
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

  using Body = absl::FunctionRef<absl::Status(const LoadContext&, Transaction&, StoredResult&)>;
  absl::StatusOr<WriteOutcome> Write(const WriteId& id, Body body, const Cancellation* cancellation) {
    WriteOutcome outcome;
    RETURN_IF_ERROR(core_.Leading([&](Leadership& leadership) {
      leadership.maintainer->NoteRequest();
      const auto run = [&](Transaction& transaction, StoredResult& stored) {
        return body(*leadership.loads, transaction, stored);
      };
      ASSIGN_OR_RETURN(outcome, leadership.writer->Write(id, run, cancellation));
      return absl::OkStatus();
    }));
    return outcome;
  }

  EngineCore& core_;
  GraphDigests digests_;
  SchemaKeeper schemas_;
};

}  // namespace

std::unique_ptr<Database> MakeDatabase(EngineCore& core) { return std::make_unique<EngineDatabase>(core); }

}  // namespace diplo

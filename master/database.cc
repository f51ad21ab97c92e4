#include "master/database.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"
#include "common/shard/remote_worker.h"
#include "common/storage/folder_lock.h"
#include "common/storage/machine.h"
#include "common/storage/status_macros.h"
#include "master/analyze.h"
#include "master/execute/query_terms.h"
#include "master/execute/read_quads.h"
#include "master/execute/run_plan.h"
#include "master/plan/explain.h"
#include "master/run_update.h"
#include "master/sparql/parser.h"
#include "master/verify.h"
#include "master/write/maintainer.h"
#include "master/write/replace.h"
#include "master/write/single_writer.h"

namespace diplo {
namespace {

// How the memory setting is shared out. An embedded worker shares the cache of the key index.
struct MemoryShares {
  MemoryShares(size_t total, bool embedded) : cache(total / 12 * (embedded ? 7 : 6)), work(total / 3) {}
  size_t cache;
  size_t work;  // For a query or a load.
};

class Query final : public PreparedQuery {
 public:
  Query(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster, Adapter& adapter,
        RunOptions options)
      : snapshot_(std::move(snapshot)),
        cluster_(cluster),
        adapter_(adapter),
        options_(options),
        terms_(*snapshot_, options.memory) {}

  absl::Status Prepare(sparql::Query query, const PlanOptions& options) {
    ASSIGN_OR_RETURN(plan_, PlanQuery(query, options, *snapshot_, terms_));
    form_ = query.form;
    names_ = std::move(query.symbols.variables);
    if (form_ == sparql::QueryForm::kSelect) {
      for (const VarId variable : plan_.outputs) variables_.push_back(names_[variable]);
    }
    return absl::OkStatus();
  }

  sparql::QueryForm form() const override { return form_; }
  const std::vector<std::string>& variables() const override { return variables_; }
  std::string Explain() const override {
    std::vector<std::string> workers(snapshot_->layout.shards);
    for (uint32_t shard = 0; shard < workers.size(); ++shard)
      workers[shard] = cluster_.members()[cluster_.MemberOf(shard)].address;
    return diplo::Explain(plan_, {names_, snapshot_->layout, workers, profile_.get()}, terms_);
  }
  absl::Status Run(RowHandler& handler) override {
    adapter_.NoteQuery(*snapshot_, std::move(plan_.wishes));
    return RunPlan(plan_, *snapshot_, terms_, cluster_, options_, handler);
  }
  absl::StatusOr<QueryTotals> Analyze() override {
    adapter_.NoteQuery(*snapshot_, std::move(plan_.wishes));
    profile_ = std::make_unique<Profile>(plan_.pipeline);
    return AnalyzePlan(plan_, *snapshot_, terms_, cluster_, options_, *profile_);
  }

 private:
  const std::shared_ptr<const Snapshot> snapshot_;
  const Cluster& cluster_;
  Adapter& adapter_;
  const RunOptions options_;
  mutable QueryTerms terms_;
  Plan plan_;
  std::unique_ptr<Profile> profile_;
  sparql::QueryForm form_ = sparql::QueryForm::kSelect;
  std::vector<std::string> names_;
  std::vector<std::string> variables_;
};

// The addresses in the order of their shards. They may be given in any order, and may change, if each
// worker keeps its place in the list.
absl::StatusOr<std::vector<std::string>> ArrangeWorkers(const DatabaseOptions& options, const State& state) {
  const std::vector<std::string>& given = options.workers;
  if (std::set(given.begin(), given.end()).size() != given.size()) {
    return absl::InvalidArgumentError("a worker is listed twice");
  }
  if (state.generation == 0) return given;
  if (given.size() == state.workers.size()) {
    return std::is_permutation(given.begin(), given.end(), state.workers.begin()) ? state.workers : given;
  }
  if (state.workers.empty()) {
    return absl::FailedPreconditionError(fmt::format(
        "{} is an embedded database and cannot use workers; dump it and load it into a new cluster",
        options.folder));
  }
  return absl::FailedPreconditionError(
      fmt::format("the data of {} is on {} workers; serve it with --workers {}", options.folder,
                  state.workers.size(), absl::StrJoin(state.workers, ",")));
}

// Absent for a named graph that does not exist.
absl::StatusOr<std::optional<GraphScope>> ScopeOf(const Snapshot& snapshot, const GraphChoice& choice) {
  if (choice.kind == GraphChoice::Kind::kNamed) return ScopeOfGraph(snapshot, choice.iri);
  return GraphScope{choice.kind == GraphChoice::Kind::kAll ? GraphScope::Kind::kAll
                                                           : GraphScope::Kind::kDefault};
}

class Engine final : public Database {
 public:
  explicit Engine(DatabaseOptions options)
      : options_(std::move(options)),
        memory_(options_.memory != 0 ? options_.memory : DefaultMemory(), options_.workers.empty()),
        cache_(memory_.cache) {}

  absl::Status Start() {
    ASSIGN_OR_RETURN(lock_, FolderLock::Acquire(options_.folder, "database", options_.create));
    ASSIGN_OR_RETURN(store_, KvStore::Open(options_.folder + "/master"));
    ASSIGN_OR_RETURN(State state, ReadState(*store_));
    ASSIGN_OR_RETURN(state.workers, ArrangeWorkers(options_, state));

    std::vector<Cluster::Member> members;
    for (const std::string& address : state.workers) members.push_back({address, ConnectToWorker(address)});
    if (members.empty()) {
      ASSIGN_OR_RETURN(members.emplace_back(Cluster::Member{"embedded"}).worker,
                       options_.open_embedded_worker(options_.folder + "/worker", cache_));
    }
    if (state.generation == 0) {
      RETURN_IF_ERROR(SyncFolder(options_.folder));
    }
    cluster_ = std::make_unique<Cluster>(state.database, std::move(members));
    const auto read = [this](const Snapshot& snapshot, const GraphScope& scope,
                             const Cancellation* cancellation, std::span<QuadSink* const> sinks) {
      return ReadQuads(snapshot, scope, *cluster_, {memory_.work, cancellation}, sinks);
    };
    ASSIGN_OR_RETURN(writer_, SingleWriter::Open(*store_, cache_, *cluster_, std::move(state),
                                                 {config().layout, memory_.work, read}));
    ASSIGN_OR_RETURN(AdaptiveState learnt, ReadAdaptiveState(*store_));
    maintainer_ = std::make_unique<Maintainer>(*writer_, config().maintenance, std::move(learnt));
    return absl::OkStatus();
  }

  const Config& config() const override { return options_.config; }

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    maintainer_->NoteRequest();
    LoadSummary summary;
    ReplacementCounts counts;
    const auto load = [&](Transaction& transaction) -> absl::Status {
      const std::shared_ptr<const Snapshot> before = transaction.snapshot();
      Replacement replacement{.drop = true,
                              .feed = feed,
                              .created = options.created,
                              .progress = {options.progress, options.cancellation}};
      if (options.replaced) {
        ASSIGN_OR_RETURN(replacement.emptied, ScopeOf(*before, *options.replaced));
      }
      ASSIGN_OR_RETURN(counts, Replace(replacement, transaction));
      summary.removed = before->totals.quads() - counts.kept;
      if (options.created == nullptr || options.created->empty()) return absl::OkStatus();
      ASSIGN_OR_RETURN(const std::optional<GraphScope> known,
                       ScopeOfGraph(*before, options.created->front().text));
      summary.created_graph = !known;
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> after, writer_->Write(load));
    summary.read = counts.read;
    summary.total = after->totals.quads();
    summary.added = summary.total - counts.kept;
    summary.version = after->version;
    return summary;
  }

  absl::StatusOr<UpdateSummary> Update(std::string_view text, const QueryOptions& options) override {
    maintainer_->NoteRequest();
    ASSIGN_OR_RETURN(sparql::Update update, sparql::ParseUpdate(text, options.base));
    const auto run = [&](Transaction& transaction) {
      return RunUpdate(std::move(update), options, config(), transaction);
    };
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> after, writer_->Write(run));
    return UpdateSummary{after->totals.quads(), after->version};
  }

  absl::StatusOr<std::unique_ptr<PreparedQuery>> Prepare(std::string_view text,
                                                         const QueryOptions& options) override {
    maintainer_->NoteRequest();
    ASSIGN_OR_RETURN(sparql::Query parsed, sparql::ParseQuery(text, options.base));
    auto query =
        std::make_unique<Query>(writer_->Current(), *cluster_, maintainer_->adapter(),
                                RunOptions{memory_.work, options.cancellation, config().allowed_hosts,
                                           nullptr, store_->staging(), config().spill_bytes});
    RETURN_IF_ERROR(
        query->Prepare(std::move(parsed), {options.dataset ? &*options.dataset : nullptr,
                                           config().union_default_graph, nullptr, &config().planning}));
    return query;
  }

  absl::Status Dump(RowHandler& handler, const DumpOptions& options) override {
    maintainer_->NoteRequest();
    const std::shared_ptr<const Snapshot> snapshot = writer_->Current();
    ASSIGN_OR_RETURN(const std::optional<GraphScope> scope, ScopeOf(*snapshot, options.graphs));
    if (!scope) return absl::NotFoundError(fmt::format("there is no graph <{}>", options.graphs.iri));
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
    return ReadQuads(*snapshot, *scope, *cluster_, {memory_.work, options.cancellation}, handler);
  }

  absl::StatusOr<LayoutStatus> DescribeLayout() override {
    ASSIGN_OR_RETURN(LayoutStatus status, diplo::DescribeLayout(*writer_->Current()));
    status.steps = maintainer_->adapter().Steps();
    std::tie(status.phase, status.done) = maintainer_->Progress();
    return status;
  }

  absl::Status ApplyLayout(const LayoutConfig& layout, const Cancellation* cancellation) override {
    return maintainer_->ApplyLayout(layout, cancellation);
  }

  absl::Status EndEpoch() override { return maintainer_->EndEpoch(); }

  absl::Status Fold() override { return maintainer_->Fold(); }
  absl::Status Compact(const Cancellation* cancellation) override {
    return maintainer_->Compact(cancellation);
  }
  absl::Status Maintain() override { return maintainer_->DoWhatIsDue(); }

  absl::Status Verify(const Cancellation* cancellation) override {
    return VerifySnapshot(*writer_->Current(), writer_->context(), cancellation);
  }

  DatabaseStatus Status() override {
    const std::shared_ptr<const Snapshot> snapshot = writer_->Current();
    const Totals& totals = snapshot->totals;
    const Layout& layout = snapshot->layout;
    const LayoutDesign& design = snapshot->design();
    DatabaseStatus status{
        .triples = totals.quads(),
        .default_graph_triples = totals.default_graph_quads,
        .copied_triples = totals.copied_quads,
        .named_graphs = snapshot->graphs.size(),
        .classes = snapshot->keys->first_recent_class() - kFirstStoredClass,
        .templates = snapshot->catalog->templates(),
        .version = snapshot->version,
        .layout = {kStrategyNames[static_cast<size_t>(design.molecules.strategy)], design.molecules.scope,
                   kAllocationNames[static_cast<size_t>(design.allocation)], layout.shards,
                   1U << layout.block_shift}};
    for (const KeyClass& key_class : snapshot->keys->classes()) status.terms += key_class.size;
    for (const uint64_t count : snapshot->recent_counts) status.terms += count;
    const std::vector<absl::Status> states = cluster_->Check(*snapshot);
    for (size_t member = 0; member < states.size(); ++member) {
      status.workers.push_back({cluster_->members()[member].address, states[member].ok()});
    }
    for (uint32_t shard = 0; shard < totals.shards.size(); ++shard) {
      status.workers[cluster_->MemberOf(shard)].triples += totals.shards[shard].quads;
    }
    return status;
  }

  absl::Status Health() override { return cluster_->CheckAll(*writer_->Current()); }

 private:
  const DatabaseOptions options_;
  const MemoryShares memory_;
  std::unique_ptr<FolderLock> lock_;
  std::unique_ptr<KvStore> store_;
  PageCache cache_;
  std::unique_ptr<Cluster> cluster_;
  std::unique_ptr<SingleWriter> writer_;
  std::unique_ptr<Maintainer> maintainer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(DatabaseOptions options) {
  auto engine = std::make_unique<Engine>(std::move(options));
  RETURN_IF_ERROR(engine->Start());
  return engine;
}

}  // namespace diplo

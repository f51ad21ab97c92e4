#include "master/database.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"
#include "common/shard/remote_worker.h"
#include "common/storage/folder_lock.h"
#include "common/storage/machine.h"
#include "common/storage/status_macros.h"
#include "master/execute/query_terms.h"
#include "master/execute/run_plan.h"
#include "master/plan/explain.h"
#include "master/sparql/parser.h"
#include "master/write/read_back.h"
#include "master/write/writer.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// How the memory setting is shared out. An embedded worker keeps half of what it is given as its cache.
struct MemoryShares {
  MemoryShares(size_t total, bool embedded)
      : worker(total / 3 * 2), key_cache(total / (embedded ? 4 : 2)), work(total / 3) {}
  size_t worker;
  size_t key_cache;
  size_t work;  // For a query or a load.
};

class Query final : public PreparedQuery {
 public:
  Query(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster, RunOptions options)
      : snapshot_(std::move(snapshot)),
        cluster_(cluster),
        options_(options),
        terms_(*snapshot_->keys, options.memory) {}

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
  std::string Explain() const override { return diplo::Explain(plan_, names_, terms_); }
  absl::Status Run(RowHandler& handler) override {
    return RunPlan(plan_, *snapshot_, terms_, cluster_, options_, handler);
  }

 private:
  const std::shared_ptr<const Snapshot> snapshot_;
  const Cluster& cluster_;
  const RunOptions options_;
  mutable QueryTerms terms_;
  Plan plan_;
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

class Engine final : public Database {
 public:
  explicit Engine(DatabaseOptions options)
      : options_(std::move(options)),
        memory_(options_.memory != 0 ? options_.memory : DefaultMemory(), options_.workers.empty()),
        cache_(memory_.key_cache) {}

  absl::Status Start() {
    ASSIGN_OR_RETURN(lock_, FolderLock::Acquire(options_.folder, "database", options_.create));
    ASSIGN_OR_RETURN(store_, KvStore::Open(options_.folder + "/master"));
    ASSIGN_OR_RETURN(State state, ReadState(*store_));
    ASSIGN_OR_RETURN(state.workers, ArrangeWorkers(options_, state));

    std::vector<Cluster::Member> members;
    for (const std::string& address : state.workers) members.push_back({address, ConnectToWorker(address)});
    if (members.empty()) {
      ASSIGN_OR_RETURN(members.emplace_back(Cluster::Member{"embedded"}).worker,
                       options_.open_embedded_worker(options_.folder + "/worker", memory_.worker));
    }
    if (state.generation == 0) {
      RETURN_IF_ERROR(SyncFolder(options_.folder));
      ASSIGN_OR_RETURN(state.layout, ChooseLayout(options_.config.layout, members.size(), std::nullopt));
    }
    cluster_ = std::make_unique<Cluster>(state.database, std::move(members));
    ASSIGN_OR_RETURN(writer_, Writer::Open(*store_, cache_, *cluster_, std::move(state)));
    return absl::OkStatus();
  }

  const Config& config() const override { return options_.config; }

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    LoadRequest request{
        .feed = feed, .progress = options.progress, .layout = options_.config.layout, .memory = memory_.work};
    if (!request.progress) request.progress = [](std::string_view, double) {};
    request.read_back = [&](const Snapshot& snapshot, std::span<QuadSink* const> sinks) {
      ReadBack handler(sinks);
      return DumpSnapshot(snapshot, handler);
    };
    ASSIGN_OR_RETURN(const LoadOutcome outcome, writer_->Load(request));
    return LoadSummary{outcome.read, outcome.quads_after - outcome.quads_before, outcome.quads_after,
                       outcome.version};
  }

  absl::StatusOr<std::unique_ptr<PreparedQuery>> Prepare(std::string_view text,
                                                         const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Query parsed, sparql::ParseQuery(text, options.base));
    auto query =
        std::make_unique<Query>(writer_->Current(), *cluster_,
                                RunOptions{memory_.work, options.cancellation, config().allowed_hosts});
    RETURN_IF_ERROR(query->Prepare(
        std::move(parsed), {options.dataset ? &*options.dataset : nullptr, config().union_default_graph}));
    return query;
  }

  absl::Status Dump(RowHandler& handler) override { return DumpSnapshot(*writer_->Current(), handler); }

  DatabaseStatus Status() override {
    const std::shared_ptr<const Snapshot> snapshot = writer_->Current();
    const Statistics& statistics = snapshot->catalog->statistics();
    const Layout& layout = snapshot->layout;
    DatabaseStatus status{.triples = snapshot->catalog->quads(),
                          .default_graph_triples = statistics.default_graph_quads,
                          .named_graphs = statistics.named_graphs,
                          .classes = snapshot->keys->classes().size() - kFirstStoredClass,
                          .templates = snapshot->catalog->templates(),
                          .version = snapshot->version,
                          .layout = {"scope", 1, "round-robin", layout.shards, 1U << layout.block_shift}};
    for (const KeyClass& key_class : snapshot->keys->classes()) status.terms += key_class.size;
    const std::vector<absl::Status> states = cluster_->Check(layout.shards, snapshot->generation);
    for (size_t member = 0; member < states.size(); ++member) {
      status.workers.push_back({cluster_->members()[member].address, states[member].ok()});
    }
    for (uint32_t shard = 0; shard < statistics.shard_quads.size(); ++shard) {
      status.workers[cluster_->MemberOf(shard)].triples += statistics.shard_quads[shard];
    }
    return status;
  }

  absl::Status Health() override {
    const std::shared_ptr<const Snapshot> snapshot = writer_->Current();
    return cluster_->CheckAll(snapshot->layout.shards, snapshot->generation);
  }

 private:
  absl::Status DumpSnapshot(const Snapshot& snapshot, RowHandler& handler) {
    QueryTerms terms(*snapshot.keys, memory_.work);
    return RunPlan(PlanDump(snapshot, terms), snapshot, terms, *cluster_, {memory_.work}, handler);
  }

  const DatabaseOptions options_;
  const MemoryShares memory_;
  std::unique_ptr<FolderLock> lock_;
  std::unique_ptr<KvStore> store_;
  PageCache cache_;
  std::unique_ptr<Cluster> cluster_;
  std::unique_ptr<Writer> writer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(DatabaseOptions options) {
  auto engine = std::make_unique<Engine>(std::move(options));
  RETURN_IF_ERROR(engine->Start());
  return engine;
}

}  // namespace diplo

#include "master/engine/database.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/storage/folder_lock.h"
#include "master/cluster/monitor.h"
#include "master/cluster/shard_calls.h"
#include "master/engine/describe/graph_digests.h"
#include "master/engine/key_scan.h"
#include "master/engine/master_folder.h"
#include "master/engine/planned_query.h"
#include "master/engine/retries.h"
#include "master/engine/role/role.h"
#include "master/engine/run_update.h"
#include "master/engine/search_keeper.h"
#include "master/engine/store_watch.h"
#include "master/engine/verify.h"
#include "master/execute/read_quads.h"
#include "master/execute/run_plan.h"
#include "master/failover/standbys.h"
#include "master/load/replace.h"
#include "master/search/build_word_index.h"
#include "master/search/searchable.h"
#include "master/sparql/parser.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// How the memory setting is shared out. An embedded worker shares the cache of the key index.
struct MemoryShares {
  MemoryShares(size_t total, bool embedded) : cache(total / 12 * (embedded ? 7 : 6)), work(total / 3) {}
  size_t cache;
  size_t work;  // For a query or a load.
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

bool IsElected(const DatabaseOptions& options) {
  return !options.config.cluster.etcd.empty() && !options.url.empty();
}

class Engine final : public Database {
 public:
  explicit Engine(DatabaseOptions options)
      : options_(std::move(options)),
        memory_(options_.memory != 0 ? options_.memory : DefaultMemory(),
                options_.workers.empty() && !IsElected(options_)),
        cache_(memory_.cache),
        query_memory_(memory_.work) {}

  absl::Status Start() {
    ASSIGN_OR_RETURN(lock_, FolderLock::Acquire(options_.folder, "database", options_.create));
    ASSIGN_OR_RETURN(store_, OpenMasterStore(options_.folder,
                                             options_.salvage ? LogPolicy::kSalvage : LogPolicy::kDemand));
    ASSIGN_OR_RETURN(State state, ReadState(*store_));
    ASSIGN_OR_RETURN(state.workers, ArrangeWorkers(options_, state));
    if (state.generation == 0) state.worker_ids.clear();
    cluster_.emplace(config().cluster, store_->staging());
    const bool elected = IsElected(options_);
    if (state.workers.empty() && elected && state.generation != 0) {
      return absl::FailedPreconditionError(
          "an embedded database cannot have several masters; restore a backup of it into a cluster");
    }
    if (state.workers.empty() && !elected) {
      ASSIGN_OR_RETURN(std::unique_ptr<Worker> worker,
                       options_.open_embedded_worker(options_.folder + "/worker", cache_));
      cluster_->Embed(state.database, std::move(worker));
    }
    if (state.generation == 0) RETURN_IF_ERROR(SyncFolder(options_.folder));
    if (elected && !state.workers.empty())
      RETURN_IF_ERROR(ChooseLayout(config().layout, state.workers.size(), nullptr).status());

    sweeper_.emplace(*store_, *cluster_);
    const auto read = [this](const Snapshot& snapshot, const GraphScope& scope,
                             const Cancellation* cancellation, std::span<QuadSink* const> sinks) {
      return ReadQuads(snapshot, scope, *cluster_, {memory_.work, cancellation}, sinks);
    };
    RoleOptions role{{*store_, cache_, *cluster_, *sweeper_, config().layout, memory_.work, read,
                      [this] { return IsSearchOn(); }},
                     config().maintenance,
                     std::move(state),
                     options_.take_over,
                     options_.url,
                     options_.peer_host,
                     options_.peer_listen};
    ASSIGN_OR_RETURN(role_, elected ? Role::Elected(std::move(role)) : Role::Sole(std::move(role)));
    searches_.emplace(*store_, *cluster_, *role_, config().search, memory_.work);
    if (!cluster_->is_embedded()) monitor_.emplace(*cluster_, [this] { return role_->Latest(); });
    store_watch_.emplace(*store_);
    return absl::OkStatus();
  }

  const Config& config() const override { return options_.config; }
  size_t work_memory() const override { return memory_.work; }

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    enum Figure : uint8_t { kRead, kKept, kRemoved, kCreated, kContent, kFigures };
    std::optional<uint64_t> content;  // Its digest, once a load that has an id has read the feed.
    const QuadFeed digested = [&](std::span<QuadSink* const> sinks) {
      QuadDigester digester(sinks);
      ASSIGN_OR_RETURN(content, DigestOfLoad(feed, options, digester));
      return absl::OkStatus();
    };
    const auto load = [&](Transaction& transaction, std::vector<uint64_t>& figures) -> absl::Status {
      const std::shared_ptr<const Snapshot> before = transaction.snapshot();
      RETURN_IF_ERROR(CheckGraphs(*before, options.guard.graphs, options.guard.check, options.cancellation));
      Replacement replacement{.drop = true,
                              .feed = options.id.empty() ? feed : digested,
                              .created = options.created,
                              .progress = {options.progress, options.cancellation}};
      if (options.replaced) {
        ASSIGN_OR_RETURN(replacement.emptied, ScopeOf(*before, *options.replaced));
      }
      ASSIGN_OR_RETURN(const ReplacementCounts counts, Replace(replacement, transaction));
      figures = {counts.read, counts.kept, before->totals.quads() - counts.kept, 0, content.value_or(0)};
      if (options.values) RETURN_IF_ERROR(options.values(*store_, transaction.values()));
      if (options.created == nullptr || options.created->empty()) return absl::OkStatus();
      ASSIGN_OR_RETURN(const std::optional<GraphScope> known,
                       ScopeOfGraph(*before, options.created->front().text));
      figures[kCreated] = known ? 0 : 1;
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(WriteOutcome outcome, Write(IdOfLoad(options), load, options.cancellation));
    std::vector<uint64_t>& figures = outcome.figures;
    figures.resize(kFigures);
    if (const bool is_retry = !options.id.empty() && !content; is_retry) {
      QuadDigester digester;
      ASSIGN_OR_RETURN(content, DigestOfLoad(feed, options, digester));
      if (content != figures[kContent]) return ReusedIdError(options.id);
    }
    return LoadSummary{figures[kRead],    outcome.total - figures[kKept], outcome.total, outcome.version,
                       figures[kRemoved], figures[kCreated] != 0};
  }

  absl::StatusOr<UpdateSummary> Update(std::string_view text, const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Update update, sparql::ParseUpdate(text, options.base));
    const auto run = [&](Transaction& transaction, std::vector<uint64_t>& figures) {
      RETURN_IF_ERROR(CheckGraphs(*transaction.snapshot(), options.guard.graphs, options.guard.check,
                                  options.cancellation));
      if (!options.id.empty()) figures = CircumstancesOfUpdate(options);
      return RunUpdate(std::move(update), options, config(), *searches_, query_memory_, transaction);
    };
    ASSIGN_OR_RETURN(const WriteOutcome outcome, Write(IdOfUpdate(text, options), run, options.cancellation));
    RETURN_IF_ERROR(CheckSameUpdate(text, options, outcome.figures));
    return UpdateSummary{outcome.total, outcome.version};
  }

  absl::StatusOr<std::unique_ptr<PreparedQuery>> Prepare(std::string_view text,
                                                         const QueryOptions& options) override {
    ASSIGN_OR_RETURN(sparql::Query parsed, sparql::ParseQuery(text, options.base));
    ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, role_->Read(options.cancellation));
    return PrepareQuery(std::move(parsed), options, std::move(snapshot), *cluster_, NoteRequest(), config(),
                        memory_.work, query_memory_, *searches_);
  }

  absl::Status Dump(RowHandler& handler, const DumpOptions& options) override {
    NoteRequest();
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(options.cancellation));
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
    return ReadQuads(*snapshot, *scope, *cluster_, {memory_.work, options.cancellation}, handler);
  }

  absl::StatusOr<SearchAnswer> Search(std::string_view words, size_t most,
                                      const Cancellation* cancellation) override {
    NoteRequest();
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    ASSIGN_OR_RETURN(const std::vector<Hit> hits,
                     searches_->Search(words, *snapshot, /*committed=*/true, cancellation));
    ASSIGN_OR_RETURN(auto best, BestHits(hits, most, *snapshot));
    SearchAnswer answer{hits.size()};
    for (auto& [term, score] : best)
      answer.hits.push_back({std::move(term), static_cast<double>(score) / kScoreUnit});
    return answer;
  }

  bool IsSearchOn() const override { return diplo::IsSearchOn(*store_, config().search); }
  absl::Status SwitchSearchOn() override { return searches_->SwitchOn(); }

  absl::StatusOr<uint64_t> Version(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    return snapshot->version;
  }

  absl::StatusOr<std::unique_ptr<KeyScan>> Scan(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    return MakeKeyScan(std::move(snapshot), *cluster_, memory_.work, cancellation);
  }

  absl::StatusOr<std::unique_ptr<KvReader>> ReadValues(const Cancellation* cancellation) override {
    RETURN_IF_ERROR(role_->Read(cancellation).status());
    return store_->NewSnapshot(ValuesWitnessKey());
  }

  absl::Status ChangeValues(const ValueChange& change, const WriteId& id,
                            std::vector<uint64_t>& figures) override {
    const auto body = [&](Transaction& transaction, std::vector<uint64_t>& kept) {
      RETURN_IF_ERROR(change(*store_, transaction.values()));
      kept = figures;
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(WriteOutcome outcome, Write(id, body, nullptr));
    outcome.figures.resize(figures.size());
    figures = std::move(outcome.figures);
    return absl::OkStatus();
  }

  absl::StatusOr<StoredBytes> Measure() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(nullptr));
    StoredBytes bytes{.master = FolderBytes(store_->folder())};
    for (Member* member : cluster_->members()) {
      const absl::StatusOr<uint64_t> stored = member->up() ? member->worker->StoredBytes() : 0;
      if (IsUnreachable(stored.status())) {
        member->NoteDown(stored.status());
        continue;
      }
      RETURN_IF_ERROR(stored.status());
      bytes.workers += *stored;
    }
    ASSIGN_OR_RETURN(const WordIndex* const words, snapshot->words->index());
    if (words != nullptr) {
      ASSIGN_OR_RETURN(bytes.words, words->CountBytes());
    }
    return bytes;
  }

  absl::StatusOr<LayoutDesign> Design() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(nullptr));
    return snapshot->design();
  }

  absl::StatusOr<QueryWishes> Wishes(std::string_view query, const QueryOptions& options) override {
    ASSIGN_OR_RETURN(const sparql::Query parsed, sparql::ParseQuery(query, options.base));
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(options.cancellation));
    return FindWishes(parsed, *snapshot, config(), *searches_, memory_.work, options.cancellation);
  }

  absl::StatusOr<uint64_t> CountCopies(const Molecules& molecules,
                                       const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    return diplo::CountCopies(molecules, *snapshot, *cluster_, memory_.work, cancellation);
  }

  absl::StatusOr<std::shared_ptr<const Schema>> DescribeSchema(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    return schemas_.Of(*snapshot, *cluster_, {memory_.work, cancellation});
  }

  absl::StatusOr<LayoutStatus> DescribeLayout() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(nullptr));
    ASSIGN_OR_RETURN(LayoutStatus status, diplo::DescribeLayout(*snapshot));
    if (const std::shared_ptr<Leadership> leadership = role_->Leading()) {
      status.steps = leadership->maintainer->tuner().Steps();
      std::tie(status.phase, status.done) = leadership->maintainer->Progress();
    }
    return status;
  }

  absl::Status ApplyLayout(const LayoutConfig& layout, const Cancellation* cancellation) override {
    return Maintaining([&](Maintainer& maintainer) { return maintainer.ApplyLayout(layout, cancellation); });
  }
  absl::Status EndEpoch() override {
    return Maintaining([](Maintainer& maintainer) { return maintainer.EndEpoch(); });
  }
  absl::Status Fold() override {
    return Maintaining([](Maintainer& maintainer) { return maintainer.Fold(); });
  }
  absl::Status Compact(const Cancellation* cancellation) override {
    return Maintaining([&](Maintainer& maintainer) { return maintainer.Compact(cancellation); });
  }
  absl::Status Maintain() override {
    return Maintaining([](Maintainer& maintainer) { return maintainer.DoWhatIsDue(); });
  }
  absl::Status AddWorker(const std::string& address, const Cancellation* cancellation) override {
    return Maintaining([&](Maintainer& maintainer) { return maintainer.AddWorker(address, cancellation); });
  }
  absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation) override {
    return Maintaining(
        [&](Maintainer& maintainer) { return maintainer.RemoveWorker(address, cancellation); });
  }

  absl::Status Verify(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, role_->Read(cancellation));
    return VerifySnapshot(*snapshot, *store_, *cluster_, memory_.work, cancellation);
  }

  std::vector<std::string> LiveWorkers() const override {
    std::vector<std::string> addresses;
    for (const Member* member : cluster_->members()) {
      if (member->up()) addresses.push_back(member->address);
    }
    return addresses;
  }

  absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) override {
    return role_->FindLeader(cancellation);
  }
  uint64_t epoch() const override { return role_->epoch(); }
  bool InTouch() const override { return role_->InTouch(); }
  const std::string& url() const override { return options_.url; }

  DatabaseStatus Status() override {
    const std::shared_ptr<const Snapshot> snapshot = ReadBriefly().value_or(role_->Latest());
    DatabaseStatus status = snapshot != nullptr ? DescribeDatabase(*snapshot, *cluster_) : DatabaseStatus();
    status.masters = role_->masters();
    status.epoch = role_->epoch();
    status.problem = std::string(role_->trouble().message());
    std::string write_problem(store_->trouble().message());
    if (write_problem.empty() && cluster_->is_embedded())
      write_problem = cluster_->member(0)->write_problem();
    status.writes_failing = !write_problem.empty();
    if (status.problem.empty() && status.writes_failing)
      status.problem = "writes are failing: " + write_problem;
    if (const std::shared_ptr<Leadership> leadership = role_->Leading()) {
      std::tie(status.phase, status.done) = leadership->maintainer->Progress();
      status.maintenance = leadership->maintainer->Chores();
    }
    status.maintenance.push_back(searches_->status());
    if (const std::optional<double> done = searches_->done())
      std::tie(status.phase, status.done) = std::pair(kIndexingWords, *done);
    return status;
  }

  MemoryUse memory_use() const override { return {cache_.bytes(), query_memory_.used}; }

  absl::Status Health() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, ReadBriefly());
    return ShardCalls(*cluster_, *snapshot).CheckHealth();
  }

 private:
  // For those who would rather know that there is no leader than wait for one.
  absl::StatusOr<std::shared_ptr<const Snapshot>> ReadBriefly() {
    const Cancellation soon{.deadline = Cancellation::Clock::now() + std::chrono::milliseconds(500)};
    return role_->Read(&soon);
  }

  absl::Status CheckGraphs(const Snapshot& snapshot, const GraphChoice& graphs, const GraphCheck& check,
                           const Cancellation* cancellation) {
    if (!check) return absl::OkStatus();
    ASSIGN_OR_RETURN(std::optional<GraphScope> scope, ScopeOf(snapshot, graphs));
    return check(ScopeState(snapshot, std::move(scope), digests_, *cluster_, {memory_.work, cancellation}));
  }

  std::shared_ptr<Leadership> NoteRequest() {
    std::shared_ptr<Leadership> leadership = role_->Leading();
    if (leadership != nullptr) leadership->maintainer->NoteRequest();
    return leadership;
  }

  // Whatever goes wrong once this master has ceased to lead, such as a worker's refusal, is due to that.
  absl::Status Leading(absl::FunctionRef<absl::Status(Leadership&)> work) {
    const std::shared_ptr<Leadership> leadership = role_->Leading();
    if (leadership == nullptr) return DeposedError();
    if (!IsElected(options_)) RETURN_IF_ERROR(role_->trouble());
    absl::Status status = work(*leadership);
    if (status.ok() || !IsElected(options_)) return status;
    return role_->Leading() == leadership && role_->trouble().ok() ? status : DeposedError();
  }

  absl::Status Maintaining(absl::FunctionRef<absl::Status(Maintainer&)> work) {
    return Leading([&](Leadership& leadership) { return work(*leadership.maintainer); });
  }

  absl::StatusOr<WriteOutcome> Write(const WriteId& id, SingleWriter::Body body,
                                     const Cancellation* cancellation) {
    WriteOutcome outcome;
    RETURN_IF_ERROR(Leading([&](Leadership& leadership) {
      leadership.maintainer->NoteRequest();
      ASSIGN_OR_RETURN(outcome, leadership.writer->Write(id, body, cancellation));
      return absl::OkStatus();
    }));
    return outcome;
  }

  const DatabaseOptions options_;
  const MemoryShares memory_;
  std::unique_ptr<FolderLock> lock_;
  std::unique_ptr<KvStore> store_;
  PageCache cache_;
  MemoryPool query_memory_;
  GraphDigests digests_;
  SchemaKeeper schemas_;
  std::optional<Cluster> cluster_;
  std::optional<Sweeper> sweeper_;
  std::unique_ptr<Role> role_;
  std::optional<SearchKeeper> searches_;
  std::optional<Monitor> monitor_;
  std::optional<StoreWatch> store_watch_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(DatabaseOptions options) {
  auto engine = std::make_unique<Engine>(std::move(options));
  RETURN_IF_ERROR(engine->Start());
  return engine;
}

bool Database::IsNotLeading(const absl::Status& status) { return IsDeposed(status); }

}  // namespace diplo

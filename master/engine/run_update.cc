#include "master/engine/run_update.h"

#include <fmt/core.h>

#include <deque>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "common/net/remote_fetch.h"
#include "common/rdf/read/source_list.h"
#include "master/engine/update_quads.h"
#include "master/execute/query_terms.h"
#include "master/execute/run_plan.h"
#include "master/load/replace.h"

namespace diplo {
namespace {

using TargetKind = sparql::GraphTarget::Kind;

constexpr const char* kAcceptedRdf =
    "text/turtle, application/n-triples, application/rdf+xml, application/trig;q=0.9, "
    "application/n-quads;q=0.9, */*;q=0.1";

class IntoGraph final : public QuadSink {
 public:
  IntoGraph(QuadSink& next, TermView graph) : next_(next), graph_(graph) {}
  absl::Status Add(const QuadView& quad) override {
    return next_.Add({quad.subject, quad.predicate, quad.object, graph_});
  }

 private:
  QuadSink& next_;
  const TermView graph_;
};

// The body may be compressed, or an archive. What is wrong with it is InvalidArgument.
absl::Status ReadDownload(const RemoteReply& reply, const std::string& graph,
                          std::span<QuadSink* const> sinks) {
  const std::string type =
      absl::AsciiStrToLower(reply.content_type.substr(0, reply.content_type.find_first_of("; ")));
  const std::unique_ptr<SourceList> sources = SourceList::OfDownload(
      reply.url, std::make_unique<StringSource>(reply.body),
      type == "text/plain" ? std::nullopt : RdfFormatOfMediaType(type), {.graph = graph});
  bool any = false;
  const DocumentStream documents = [&] {
    absl::StatusOr<std::optional<Document>> next = sources->Next();
    any = any || (next.ok() && next->has_value());
    return next;
  };
  RETURN_IF_ERROR(ReadDocuments(documents, sinks));
  return any ? absl::OkStatus()
             : absl::InvalidArgumentError(fmt::format("none of the files in {} is RDF", reply.url));
}

std::vector<Term> NamesOf(const sparql::GraphTarget& target) {
  return target.kind == TargetKind::kGraph ? std::vector{Term::Iri(target.iri)} : std::vector<Term>();
}

class UpdateRunner {
 public:
  UpdateRunner(sparql::Symbols symbols, const QueryOptions& options, const Config& config,
               SearchKeeper& searches, MemoryPool& pool, const LoadContext& context, Transaction& transaction)
      : query_{.symbols = std::move(symbols)},
        options_(options),
        config_(config),
        searches_(searches),
        pool_(pool),
        transaction_(transaction),
        context_(context) {}

  absl::Status Run(const sparql::Operation& operation) {
    if (options_.cancellation != nullptr) RETURN_IF_ERROR(options_.cancellation->Check("the update"));
    silent_ = operation.silent;
    return std::visit([this](const auto& value) { return Do(value); }, operation.value);
  }

 private:
  // SILENT hides what is wrong with the request, never a fault of the database.
  absl::Status Refuse(absl::Status cause) const { return silent_ ? absl::OkStatus() : std::move(cause); }

  absl::Status Missing(const std::string& iri) const {
    return Refuse(absl::NotFoundError(fmt::format("there is no graph <{}>", iri)));
  }

  // Absent for a named graph that does not exist.
  absl::StatusOr<std::optional<GraphScope>> ScopeOf(const sparql::GraphTarget& target) const {
    if (target.kind == TargetKind::kDefault) return GraphScope{GraphScope::Kind::kDefault};
    if (target.kind == TargetKind::kNamed) return GraphScope{GraphScope::Kind::kNamed};
    if (target.kind == TargetKind::kAll) return GraphScope{GraphScope::Kind::kAll};
    return ScopeOfGraph(*transaction_.snapshot(), target.iri);
  }

  absl::Status Apply(Replacement replacement) {
    replacement.progress.cancellation = options_.cancellation;
    return Replace(replacement, context_, transaction_).status();
  }

  absl::Status Do(const sparql::Modify& modify) {
    if (options_.dataset && (modify.dataset || modify.with)) {
      return absl::InvalidArgumentError(
          "a request with using-graph-uri or using-named-graph-uri cannot have USING or WITH");
    }
    if (!modify.inserts.empty()) RETURN_IF_ERROR(EnsureGeneration(context_, transaction_));
    QuadCollector collector(modify, transaction_, context_.memory);
    RETURN_IF_ERROR(modify.where ? Solve(modify, collector) : collector.Add({.rows = 1}));
    return collector.Apply();
  }

  absl::Status Solve(const sparql::Modify& modify, QuadCollector& collector) {
    query_.select = *modify.where;
    query_.dataset = options_.dataset ? options_.dataset : modify.dataset;
    const std::shared_ptr<const Snapshot> snapshot = transaction_.snapshot();
    const Admission admission{&pool_, config_.queries.memory_cap, options_.log_id};
    QueryTerms terms(*snapshot, context_.memory, admission);
    const PlanOptions planning{.union_default_graph = config_.union_default_graph,
                               .default_graph = modify.with ? &*modify.with : nullptr,
                               .settings = &config_.planning,
                               .search =
                                   [&](std::string_view words) {
                                     return searches_.Search(words, *snapshot, /*committed=*/false,
                                                             options_.cancellation);
                                   },
                               .cancellation = options_.cancellation};
    ASSIGN_OR_RETURN(const Plan plan, PlanQuery(query_, planning, *snapshot, terms));
    return RunPlan(plan, *snapshot, terms, context_.cluster,
                   {context_.memory,
                    options_.cancellation,
                    config_.allowed_hosts,
                    nullptr,
                    context_.store.staging(),
                    config_.spill_bytes,
                    {},
                    admission,
                    config_.user_agent},
                   collector);
  }

  absl::Status Do(const sparql::Load& load) {
    const absl::StatusOr<RemoteReply> reply =
        FetchRemote({.url = load.source,
                     .accept = kAcceptedRdf,
                     .access = {config_.allowed_hosts, config_.user_agent},
                     .max_bytes = context_.memory / 2,
                     .cancellation = options_.cancellation});
    if (absl::IsUnavailable(reply.status()) || absl::IsPermissionDenied(reply.status()))
      return Refuse(reply.status());
    RETURN_IF_ERROR(reply.status());
    absl::Status parsed;
    const std::vector<Term> created = NamesOf(load.into);
    const absl::Status status = Apply({.feed =
                                           [&](std::span<QuadSink* const> sinks) {
                                             return parsed = ReadDownload(*reply, load.into.iri, sinks);
                                           },
                                       .created = &created});
    return absl::IsInvalidArgument(parsed) ? Refuse(parsed) : status;
  }

  absl::Status Do(const sparql::Clear& clear) {
    ASSIGN_OR_RETURN(std::optional<GraphScope> scope, ScopeOf(clear.target));
    if (!scope) return Missing(clear.target.iri);
    if (transaction_.snapshot()->generation == 0) return absl::OkStatus();
    return Apply({.emptied = std::move(scope), .drop = clear.drop});
  }

  absl::Status Do(const sparql::Create& create) {
    ASSIGN_OR_RETURN(const std::optional<GraphScope> scope,
                     ScopeOfGraph(*transaction_.snapshot(), create.iri));
    if (scope)
      return Refuse(absl::AlreadyExistsError(fmt::format("the graph <{}> exists already", create.iri)));
    RETURN_IF_ERROR(EnsureGeneration(context_, transaction_));
    ASSIGN_OR_RETURN(const Key name, transaction_.Intern({TermKind::kIri, create.iri, {}}));
    return transaction_.ChangeGraphs({{name, true}});
  }

  absl::Status Do(const sparql::Transfer& transfer) {
    ASSIGN_OR_RETURN(const std::optional<GraphScope> source, ScopeOf(transfer.from));
    if (!source) return Missing(transfer.from.iri);
    if (transfer.from.kind == transfer.to.kind && transfer.from.iri == transfer.to.iri)
      return absl::OkStatus();
    const std::vector<Term> created = NamesOf(transfer.to);
    Replacement replacement{.fresh_blank_nodes = false, .created = &created};
    if (transfer.kind != sparql::Transfer::Kind::kAdd) {
      ASSIGN_OR_RETURN(replacement.emptied, ScopeOf(transfer.to));
    }
    replacement.feed = [&, snapshot = transaction_.snapshot()](std::span<QuadSink* const> sinks) {
      std::deque<IntoGraph> moved;
      std::vector<QuadSink*> pointers;
      for (QuadSink* sink : sinks)
        pointers.push_back(&moved.emplace_back(*sink, created.empty() ? TermView() : created[0].view()));
      return context_.read(*snapshot, *source, options_.cancellation, pointers);
    };
    RETURN_IF_ERROR(Apply(std::move(replacement)));
    return transfer.kind == sparql::Transfer::Kind::kMove ? Do(sparql::Clear{transfer.from, true})
                                                          : absl::OkStatus();
  }

  sparql::Query query_;  // Takes the WHERE of each operation in turn.
  const QueryOptions& options_;
  const Config& config_;
  SearchKeeper& searches_;
  MemoryPool& pool_;
  Transaction& transaction_;
  const LoadContext& context_;
  bool silent_ = false;
};

}  // namespace

absl::Status RunUpdate(sparql::Update update, const QueryOptions& options, const Config& config,
                       SearchKeeper& searches, MemoryPool& pool, const LoadContext& context,
                       Transaction& transaction) {
  UpdateRunner runner(std::move(update.symbols), options, config, searches, pool, context, transaction);
  for (const sparql::Operation& operation : update.operations) RETURN_IF_ERROR(runner.Run(operation));
  return absl::OkStatus();
}

}  // namespace diplo

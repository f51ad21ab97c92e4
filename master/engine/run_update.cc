#include "master/engine/run_update.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "common/base/machine.h"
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

}  // namespace

class UpdateRequest::Runner {
 public:
  Runner(sparql::Symbols symbols, const QueryOptions& options, const Config& config, SearchKeeper& searches,
         MemoryPool& pool)
      : query_{.symbols = std::move(symbols)},
        options_(options),
        config_(config),
        searches_(searches),
        pool_(pool) {}

  absl::Status Run(const sparql::Operation& operation, Attempt& attempt) {
    if (options_.cancellation != nullptr) RETURN_IF_ERROR(options_.cancellation->Check("the update"));
    attempt_ = &attempt;
    silent_ = operation.silent;
    return std::visit([this](const auto& value) { return Do(value); }, operation.value);
  }

 private:
  // SILENT hides what is wrong with the request, never a fault of the database.
  absl::Status Refuse(absl::Status cause) const { return silent_ ? absl::OkStatus() : std::move(cause); }

  absl::Status Missing(const std::string& iri) const {
    attempt_->claims.reads_graph_list = true;
    return Refuse(absl::NotFoundError(fmt::format("there is no graph <{}>", iri)));
  }

  // Absent for a named graph that does not exist.
  absl::StatusOr<std::optional<GraphScope>> ScopeOf(const sparql::GraphTarget& target) const {
    if (target.kind == TargetKind::kDefault) return GraphScope{GraphScope::Kind::kDefault};
    if (target.kind == TargetKind::kNamed) return GraphScope{GraphScope::Kind::kNamed};
    if (target.kind == TargetKind::kAll) return GraphScope{GraphScope::Kind::kAll};
    return ScopeOfGraph(*transaction().snapshot(), target.iri);
  }

  Transaction& transaction() const { return attempt_->transaction; }
  const LoadContext& context() const { return attempt_->context; }

  absl::Status Do(const sparql::Modify& modify) {
    if (options_.dataset && (modify.dataset || modify.with)) {
      return absl::InvalidArgumentError(
          "a request with using-graph-uri or using-named-graph-uri cannot have USING or WITH");
    }
    if (!modify.inserts.empty()) RETURN_IF_ERROR(EnsureGeneration(*attempt_));
    QuadCollector collector(modify, *attempt_);
    RETURN_IF_ERROR(modify.where ? Solve(modify, collector) : collector.Add({.rows = 1}));
    return collector.Apply();
  }

  absl::Status Solve(const sparql::Modify& modify, QuadCollector& collector) {
    query_.select = *modify.where;
    query_.dataset = options_.dataset ? options_.dataset : modify.dataset;
    const std::shared_ptr<const Snapshot> snapshot = transaction().snapshot();
    const Admission admission{&pool_, config_.queries.memory_cap, options_.log_id};
    QueryTerms terms(*snapshot, context().memory, admission);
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
    return RunPlan(plan, *snapshot, terms, context().cluster,
                   {context().memory,
                    options_.cancellation,
                    config_.allowed_hosts,
                    nullptr,
                    context().store.staging(),
                    config_.spill_bytes,
                    {},
                    admission,
                    config_.user_agent},
                   collector);
  }

  // The quads of a LOAD, or null if SILENT has hidden its failure.
  absl::StatusOr<std::unique_ptr<NewQuads>> Download(const sparql::Load& load) {
    const absl::StatusOr<RemoteReply> reply =
        FetchRemote({.url = load.source,
                     .accept = kAcceptedRdf,
                     .access = {config_.allowed_hosts, config_.user_agent},
                     .max_bytes = context().memory / 2,
                     .cancellation = options_.cancellation});
    auto quads = std::make_unique<NewQuads>(
        context(), NewQuads::Options{context().memory / 2, CoreCount(), NewBlankPrefixOfLoad(context().log)});
    const absl::Status status =
        reply.ok() ? ReadDownload(*reply, load.into.iri, quads->sinks()) : reply.status();
    if (status.ok()) return quads;
    const bool of_source = reply.ok() ? absl::IsInvalidArgument(status)
                                      : absl::IsUnavailable(status) || absl::IsPermissionDenied(status);
    RETURN_IF_ERROR(of_source ? Refuse(status) : status);
    return nullptr;
  }

  // A download may take long, and is made only once for all attempts.
  absl::Status Do(const sparql::Load& load) {
    if (!downloads_.contains(&load)) {
      if (attempt_->small_only) return TooLargeError();
      ASSIGN_OR_RETURN(std::unique_ptr<NewQuads> quads, Download(load));
      downloads_[&load] = std::move(quads);
    }
    NewQuads* const quads = downloads_[&load].get();
    if (quads == nullptr) return absl::OkStatus();
    const std::vector<Term> created = NamesOf(load.into);
    return Replace({.added = quads, .created = created}, *attempt_).status();
  }

  absl::Status Do(const sparql::Clear& clear) {
    ASSIGN_OR_RETURN(std::optional<GraphScope> scope, ScopeOf(clear.target));
    if (!scope) return Missing(clear.target.iri);
    if (transaction().snapshot()->generation == 0) {
      attempt_->claims.read.push_back({GraphScope::Kind::kAll});
      return absl::OkStatus();
    }
    return Replace({.emptied = std::move(scope), .drop = clear.drop}, *attempt_).status();
  }

  absl::Status Do(const sparql::Create& create) {
    attempt_->claims.reads_graph_list = true;
    ASSIGN_OR_RETURN(const std::optional<GraphScope> scope,
                     ScopeOfGraph(*transaction().snapshot(), create.iri));
    if (scope)
      return Refuse(absl::AlreadyExistsError(fmt::format("the graph <{}> exists already", create.iri)));
    RETURN_IF_ERROR(EnsureGeneration(*attempt_));
    ASSIGN_OR_RETURN(const Key name, transaction().Intern({TermKind::kIri, create.iri, {}}));
    return transaction().ChangeGraphs({{name, true}});
  }

  absl::Status Do(const sparql::Transfer& transfer) {
    ASSIGN_OR_RETURN(const std::optional<GraphScope> source, ScopeOf(transfer.from));
    if (!source) return Missing(transfer.from.iri);
    if (transfer.from.kind == transfer.to.kind && transfer.from.iri == transfer.to.iri) {
      attempt_->claims.reads_graph_list = true;
      return absl::OkStatus();
    }
    const std::vector<Term> created = NamesOf(transfer.to);
    Replacement replacement{.transfer = {{*source, created.empty() ? Term() : created[0],
                                          transfer.kind == sparql::Transfer::Kind::kMove}},
                            .created = created};
    if (transfer.kind != sparql::Transfer::Kind::kAdd) {
      ASSIGN_OR_RETURN(replacement.emptied,
                       created.empty() ? ScopeOf(transfer.to) : ScopeToEmpty(transfer.to.iri, *attempt_));
    }
    return Replace(replacement, *attempt_).status();
  }

  sparql::Query query_;  // Takes the WHERE of each operation in turn.
  const QueryOptions& options_;
  const Config& config_;
  SearchKeeper& searches_;
  MemoryPool& pool_;
  Attempt* attempt_ = nullptr;
  bool silent_ = false;
  std::map<const sparql::Load*, std::unique_ptr<NewQuads>> downloads_;
};

UpdateRequest::UpdateRequest(sparql::Update update, const QueryOptions& options, const Config& config,
                             SearchKeeper& searches, MemoryPool& pool)
    : operations_(std::move(update.operations)),
      runner_(std::make_unique<Runner>(std::move(update.symbols), options, config, searches, pool)) {}

UpdateRequest::~UpdateRequest() = default;

bool UpdateRequest::CanBeStaged() const {
  return std::none_of(operations_.begin(), operations_.end(), [](const sparql::Operation& operation) {
    return std::holds_alternative<sparql::Modify>(operation.value);
  });
}

absl::Status UpdateRequest::Run(Attempt& attempt) {
  for (const sparql::Operation& operation : operations_) RETURN_IF_ERROR(runner_->Run(operation, attempt));
  return absl::OkStatus();
}

}  // namespace diplo

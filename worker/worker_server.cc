#include "worker/worker_server.h"

#include <fmt/core.h>
#include <grpcpp/grpcpp.h>

#include <optional>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/exec/profile.h"
#include "common/io/text_position.h"
#include "common/observe/log.h"
#include "common/observe/metrics.h"
#include "common/shard/grpc_support.h"
#include "common/shard/wire_format.h"
#include "proto/worker.grpc.pb.h"
#include "worker/cancel_watch.h"
#include "worker/disk_watch.h"
#include "worker/row_sender.h"

namespace diplo {
namespace {

class WorkerService final : public wire::Worker::Service {
 public:
  WorkerService(Worker& worker, size_t query_memory, const DiskWatch* disk)
      : worker_(worker), disk_(disk), query_memory_(query_memory), pool_(query_memory) {}

  void Describe(MetricsPage& page) const {
    page.Histogram("diplo_worker_subquery_seconds", "How long subqueries took.", subqueries_);
    page.Counter("diplo_worker_subqueries_failed_total", "Subqueries that ended in an error.", failed_);
    page.Counter("diplo_worker_subqueries_cancelled_total", "Subqueries whose rows were no longer wanted.",
                 cancelled_);
    page.Gauge("diplo_worker_subqueries_running", "Subqueries in hand.", watch_.size());
    page.Counter("diplo_worker_changes_total", "Changes that masters have sent.", changes_);
    page.Gauge("diplo_query_memory_bytes", "Memory that queries hold.", pool_.used);
  }

  grpc::Status Ping(grpc::ServerContext*, const wire::Empty*, wire::Empty*) override {
    return CheckDisk().ok() ? grpc::Status::OK : grpc::Status(grpc::StatusCode::DEADLINE_EXCEEDED, "");
  }

  grpc::Status Witness(grpc::ServerContext*, const wire::CommitNotice* request,
                       wire::Testimony* reply) override {
    return ToGrpc(Hear(*request, *reply));
  }

  grpc::Status Survey(grpc::ServerContext*, const wire::ShardRef* request, wire::Inventory* reply) override {
    return ToGrpc(List(*request, *reply));
  }

  grpc::Status Measure(grpc::ServerContext*, const wire::Empty*, wire::Size* reply) override {
    const absl::StatusOr<uint64_t> bytes = worker_.StoredBytes();
    reply->set_bytes(bytes.value_or(0));
    return ToGrpc(bytes.status());
  }

  grpc::Status Export(grpc::ServerContext*, const wire::ShardRef* request,
                      grpc::ServerWriter<wire::Parcel>* writer) override {
    const absl::StatusOr<ShardRef> shard = FromWire(*request);
    const auto send = [&](std::string_view pages) {
      wire::Parcel parcel;
      parcel.set_pages(pages.data(), pages.size());
      return writer->Write(parcel) ? absl::OkStatus() : absl::CancelledError("the copy was abandoned");
    };
    return ToGrpc(shard.ok() ? worker_.Export(*shard, send) : shard.status());
  }

  grpc::Status Import(grpc::ServerContext*, grpc::ServerReader<wire::Parcel>* reader, wire::Empty*) override {
    return ToGrpc(Receive(*reader));
  }

  grpc::Status DropReplica(grpc::ServerContext*, const wire::ShardRef* request, wire::Empty*) override {
    return Forward(&Worker::DropReplica, *request);
  }

  grpc::Status Check(grpc::ServerContext*, const wire::ShardRef* request, wire::Empty*) override {
    return Forward(&Worker::Check, *request);
  }

  grpc::Status Fold(grpc::ServerContext*, const wire::FoldRequest* request, wire::Empty*) override {
    const absl::StatusOr<ShardRef> shard = FromWire(request->shard());
    return ToGrpc(shard.ok() ? worker_.Fold(*shard, request->ticket()) : shard.status());
  }

  grpc::Status Verify(grpc::ServerContext*, const wire::ShardRef* request, wire::Empty*) override {
    return Forward(&Worker::Verify, *request);
  }

  grpc::Status Apply(grpc::ServerContext*, const wire::Changes* request, wire::Changes* reply) override {
    return ToGrpc(Change(*request, reply));
  }

  grpc::Status Replay(grpc::ServerContext*, const wire::Changes* request, wire::Empty*) override {
    return ToGrpc(Change(*request, nullptr));
  }

  grpc::Status Load(grpc::ServerContext*, grpc::ServerReader<wire::LoadRequest>* reader,
                    wire::Empty*) override {
    return ToGrpc(Receive(*reader));
  }

  grpc::Status Merge(grpc::ServerContext*, grpc::ServerReader<wire::MergeRequest>* reader,
                     wire::MergeCounts* reply) override {
    const absl::StatusOr<MergeCounts> counts = Receive(*reader);
    const auto write = [](const EdgeCounts& edges, wire::MergeCounts::Edges& message) {
      message.set_own(edges.own);
      message.set_in_default_graph(edges.in_default_graph);
      message.set_copies(edges.copies);
    };
    if (counts.ok()) {
      write(counts->deleted, *reply->mutable_deleted());
      write(counts->inserted, *reply->mutable_inserted());
    }
    return ToGrpc(counts.status());
  }

  grpc::Status DropGenerations(grpc::ServerContext*, const wire::DropRequest* request,
                               wire::Empty*) override {
    const absl::StatusOr<ShardRef> shard = FromWire(request->shard());
    const std::vector<Generation> keep(request->keep().begin(), request->keep().end());
    std::vector<KeptStates> states;
    for (const wire::KeptStates& message : request->states()) {
      KeptStates& kept = states.emplace_back(KeptStates{message.generation(), message.below()});
      for (const auto& listed : message.by_shard())
        kept.by_shard.emplace_back(listed.stamps().begin(), listed.stamps().end());
    }
    return ToGrpc(shard.ok() ? worker_.DropGenerations(*shard, request->below(), keep, states)
                             : shard.status());
  }

  grpc::Status Execute(grpc::ServerContext* call, const wire::ExecuteRequest* request,
                       grpc::ServerWriter<wire::Rows>* writer) override {
    Cancellation cancellation;
    const auto start = Cancellation::Clock::now();
    watch_.Add(*call, cancellation);
    const absl::Status status = Answer(*request, cancellation, *writer);
    watch_.Remove(*call);
    Note(*request, status, Cancellation::Clock::now() - start);
    return ToGrpc(status);
  }

 private:
  void Note(const wire::ExecuteRequest& request, const absl::Status& status, std::chrono::nanoseconds time) {
    subqueries_.Add(time);
    if (!status.ok()) ++(absl::IsCancelled(status) ? cancelled_ : failed_);
    const LogLevel level = status.ok() || absl::IsCancelled(status) ? LogLevel::kDebug : LogLevel::kWarning;
    if (!IsLogged(level)) return;
    Log(level, fmt::format("subquery id={} shard={} seconds={:.3f}{}", request.query_id(),
                           request.shard().shard(), std::chrono::duration<double>(time).count(),
                           status.ok() ? "" : " error=" + LogQuoted(MessageOf(status))));
  }

  grpc::Status Forward(absl::Status (Worker::*call)(const ShardRef&), const wire::ShardRef& request) {
    const absl::StatusOr<ShardRef> shard = FromWire(request);
    return ToGrpc(shard.ok() ? (worker_.*call)(*shard) : shard.status());
  }

  absl::Status CheckDisk() const { return disk_ != nullptr ? disk_->Check() : absl::OkStatus(); }

  absl::Status Hear(const wire::CommitNotice& request, wire::Testimony& reply) {
    RETURN_IF_ERROR(CheckDisk());
    ASSIGN_OR_RETURN(const ShardRef all, FromWire(request.shard()));
    CommitNotice notice{FromWire(request.mark())};
    if (request.has_replaces()) notice.replaces = FromWire(request.replaces());
    ASSIGN_OR_RETURN(const Testimony testimony, worker_.Witness(all, notice));
    ToWire(testimony.mark, *reply.mutable_mark());
    reply.set_foreign(testimony.foreign);
    reply.set_deposed(testimony.deposed);
    return absl::OkStatus();
  }

  absl::Status List(const wire::ShardRef& request, wire::Inventory& reply) {
    RETURN_IF_ERROR(CheckDisk());
    ASSIGN_OR_RETURN(const ShardRef all, FromWire(request));
    ASSIGN_OR_RETURN(const Inventory inventory, worker_.Survey(all));
    reply.set_process(inventory.process);
    reply.set_id(inventory.id);
    reply.set_write_problem(inventory.write_problem);
    for (const Inventory::Holding& holding : inventory.shards) {
      wire::Inventory::Holding& held = *reply.add_shards();
      held.set_shard(holding.shard);
      held.set_stored(holding.stored);
      held.set_last(holding.last);
    }
    return absl::OkStatus();
  }

  absl::Status Receive(grpc::ServerReader<wire::Parcel>& reader) {
    std::unique_ptr<ParcelStream> stream;
    for (wire::Parcel parcel; reader.Read(&parcel);) {
      if (stream == nullptr) {
        ASSIGN_OR_RETURN(const ShardRef shard, FromWire(parcel.shard()));
        ASSIGN_OR_RETURN(stream, worker_.StartImport(shard));
      }
      RETURN_IF_ERROR(stream->Append(parcel.pages()));
      if (parcel.finish()) return stream->Finish();
    }
    return absl::CancelledError("the copy was abandoned");
  }

  // Without a reply, it is a replay.
  absl::Status Change(const wire::Changes& request, wire::Changes* reply) {
    ASSIGN_OR_RETURN(const ShardRef shard, FromWire(request.shard()));
    changes_ += request.changes_size();
    for (const std::string& bytes : request.changes()) {
      ShardChange change;
      if (!UnpackChange(bytes, change)) return absl::InternalError("a change is damaged");
      const ShardChange* const replayed = &change;
      RETURN_IF_ERROR(reply != nullptr ? worker_.Apply(shard, change)
                                       : worker_.Replay(shard, {&replayed, 1}, request.committed()));
      if (reply != nullptr) reply->add_changes(PackChange(change));
    }
    return absl::OkStatus();
  }

  absl::Status Receive(grpc::ServerReader<wire::LoadRequest>& reader) {
    std::unique_ptr<EdgeStream> stream;
    std::vector<Edge> edges;
    for (wire::LoadRequest request; reader.Read(&request);) {
      if (stream == nullptr) {
        ASSIGN_OR_RETURN(const ShardRef shard, FromWire(request.shard()));
        LoadSpec spec{request.backward() ? Direction::kBackward : Direction::kForward,
                      {},
                      Key{request.type_predicate()}};
        ByteReader layout(request.layout());
        if (!UnpackLayout(layout, spec.layout)) return absl::InternalError("the layout of a load is damaged");
        ASSIGN_OR_RETURN(stream, worker_.StartLoad(shard, spec));
      } else if (request.finish()) {
        return stream->Finish();
      } else {
        if (!UnpackEdges(request.edges(), edges))
          return absl::InternalError("the edges of a load are damaged");
        RETURN_IF_ERROR(stream->Append(edges));
      }
    }
    return absl::CancelledError("the load was abandoned");
  }

  absl::StatusOr<MergeCounts> Receive(grpc::ServerReader<wire::MergeRequest>& reader) {
    std::unique_ptr<MergeStream> stream;
    std::vector<Edge> deletes;
    std::vector<Edge> inserts;
    for (wire::MergeRequest request; reader.Read(&request);) {
      if (stream == nullptr) {
        ASSIGN_OR_RETURN(const ShardRef source, FromWire(request.source()));
        MergeSpec spec{.direction = request.backward() ? Direction::kBackward : Direction::kForward,
                       .stamp = request.stamp(),
                       .type_predicate = Key{request.type_predicate()},
                       .from_nothing = request.from_nothing()};
        ByteReader layout(request.layout());
        if (!UnpackLayout(layout, spec.layout))
          return absl::InternalError("the layout of a merge is damaged");
        ASSIGN_OR_RETURN(stream, worker_.StartMerge(source, spec));
      } else if (request.finish()) {
        return stream->Finish();
      } else {
        if (!UnpackEdges(request.deletes(), deletes) || !UnpackEdges(request.inserts(), inserts))
          return absl::InternalError("the edges of a merge are damaged");
        RETURN_IF_ERROR(stream->Append(deletes, inserts));
      }
    }
    return absl::CancelledError("the merge was abandoned");
  }

  absl::Status Answer(const wire::ExecuteRequest& request, const Cancellation& cancellation,
                      grpc::ServerWriter<wire::Rows>& writer) {
    ASSIGN_OR_RETURN(const ShardRef shard, FromWire(request.shard()));
    Usage usage;
    const Metered metered(&usage);
    ASSIGN_OR_RETURN(const OwnedSubquery subquery, FromWire(request));
    QueryContext context(subquery.variable_count, query_memory_, &cancellation,
                         {&pool_, request.memory_cap(), request.query_id()});
    context.set_part({request.part(), request.parts()});
    std::optional<Profile> profile;
    if (request.analyze()) context.set_profile(&profile.emplace(subquery.pipeline));
    RowSender sender(writer, subquery.outputs, context.profile());
    const Table* input = subquery.input ? &*subquery.input : nullptr;
    RETURN_IF_ERROR(
        worker_.Execute(shard, {subquery.pipeline, input, subquery.outputs, subquery.peers, request.self()},
                        context, sender));
    // Only a peer can be unavailable here, and the master must not take that for this worker.
    if (absl::IsUnavailable(context.status())) {
      return absl::FailedPreconditionError(
          std::string(context.status().message()) +
          "; if workers have no route to each other, set joins_among_workers = \"never\" under [query]");
    }
    RETURN_IF_ERROR(context.status());
    Metered::Flush();
    sender.SendRest(usage);
    return absl::OkStatus();
  }

  Worker& worker_;
  const DiskWatch* const disk_;
  const size_t query_memory_;
  MemoryPool pool_;
  Timings subqueries_;
  std::atomic<uint64_t> failed_{0};
  std::atomic<uint64_t> cancelled_{0};
  std::atomic<uint64_t> changes_{0};
  CancelWatch watch_;
};

class GrpcWorkerServer final : public WorkerServer {
 public:
  GrpcWorkerServer(Worker& worker, const std::string& address, size_t query_memory, const Trust& trust,
                   const DiskWatch* disk)
      : service_(worker, query_memory, disk), server_(StartServer(service_, address, trust, port_)) {}

  ~GrpcWorkerServer() override {
    if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
  }

  int port() const override { return server_ != nullptr ? port_ : 0; }
  void Describe(MetricsPage& page) const override { service_.Describe(page); }

 private:
  WorkerService service_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<WorkerServer>> WorkerServer::Start(Worker& worker, const std::string& address,
                                                                  size_t memory, const Trust& trust,
                                                                  const DiskWatch* disk) {
  auto server = std::make_unique<GrpcWorkerServer>(worker, address,
                                                   (memory != 0 ? memory : DefaultMemory()) / 2, trust, disk);
  if (server->port() != 0) return server;
  return absl::FailedPreconditionError(
      fmt::format("cannot listen on {}: the port is in use, or the address is not this machine's", address));
}

}  // namespace diplo

#include "worker/worker_server.h"

#include <fmt/core.h>
#include <grpcpp/grpcpp.h>

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <thread>

#include "common/exec/profile.h"
#include "common/shard/grpc_support.h"
#include "common/shard/wire_format.h"
#include "common/storage/machine.h"
#include "common/storage/status_macros.h"
#include "common/storage/usage.h"
#include "proto/worker.grpc.pb.h"

namespace diplo {
namespace {

constexpr size_t kMessageBytes = size_t{32} << 10;
constexpr std::chrono::milliseconds kCancelPoll{100};

// Packs each thread's batches, and sends them in messages of a good size. A small answer is one write.
class RowSender final : public SinkFactory {
 public:
  // `profile` may be null.
  RowSender(grpc::ServerWriter<wire::Rows>& writer, const VarList& columns, const Profile* profile)
      : writer_(writer), columns_(columns), profile_(profile) {}

  Sink& NewSink() override {
    std::lock_guard lock(mutex_);
    return sinks_.emplace_back(*this);
  }

  void SendRest(const Usage& usage) {
    AddProgress();
    rows_.set_cpu_nanos(usage.cpu_nanos);
    rows_.set_bytes_read(usage.bytes_read);
    writer_.WriteLast(rows_, {});
  }

 private:
  using Clock = std::chrono::steady_clock;

  struct Packer final : Sink {
    explicit Packer(RowSender& sender) : sender(sender) {}
    bool Push(const Batch& batch) override {
      std::string bytes;
      PackBatch(batch, sender.columns_, bytes);
      return sender.Add(std::move(bytes));
    }
    RowSender& sender;
  };

  void AddProgress() {
    if (profile_ == nullptr) return;
    busy_ += Clock::now() - resumed_;
    const std::vector<uint64_t> counts = profile_->Figures();
    rows_.mutable_progress()->mutable_figures()->Add(counts.begin(), counts.end());
    rows_.mutable_progress()->set_busy_nanos(busy_.count());
  }

  bool Add(std::string batch) {
    std::lock_guard lock(mutex_);
    bytes_ += batch.size();
    rows_.add_batches(std::move(batch));
    if (bytes_ < kMessageBytes && rows_.batches_size() < 64) return true;
    AddProgress();
    const bool sent = writer_.Write(rows_);
    resumed_ = Clock::now();
    rows_.Clear();
    bytes_ = 0;
    return sent;
  }

  grpc::ServerWriter<wire::Rows>& writer_;
  const VarList& columns_;
  const Profile* const profile_;
  std::mutex mutex_;  // Guards the writer and all below.
  std::deque<Packer> sinks_;
  wire::Rows rows_;
  size_t bytes_ = 0;
  Clock::time_point resumed_ = Clock::now();
  std::chrono::nanoseconds busy_{0};
};

// gRPC's synchronous server does not tell a handler that its call was cancelled, so one thread asks.
class CancelWatch {
 public:
  CancelWatch() : thread_([this] { Watch(); }) {}

  ~CancelWatch() {
    {
      std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  void Add(const grpc::ServerContext& call, Cancellation& cancellation) {
    std::lock_guard lock(mutex_);
    calls_[&call] = &cancellation;
  }

  void Remove(const grpc::ServerContext& call) {
    std::lock_guard lock(mutex_);
    calls_.erase(&call);
  }

 private:
  void Watch() {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, kCancelPoll, [&] { return stopping_; })) {
      for (const auto& [call, cancellation] : calls_) {
        if (call->IsCancelled()) cancellation->cancelled = true;
      }
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;                                      // Guarded by `mutex_`.
  std::map<const grpc::ServerContext*, Cancellation*> calls_;  // Guarded by `mutex_`.
  std::thread thread_;
};

class WorkerService final : public wire::Worker::Service {
 public:
  WorkerService(Worker& worker, size_t query_memory) : worker_(worker), query_memory_(query_memory) {}

  grpc::Status Ping(grpc::ServerContext*, const wire::Empty*, wire::Empty*) override {
    return grpc::Status::OK;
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

  grpc::Status Fold(grpc::ServerContext*, const wire::ShardRef* request, wire::Empty*) override {
    return Forward(&Worker::Fold, *request);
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

  grpc::Status DropGenerations(grpc::ServerContext*, const wire::DropRequest* request,
                               wire::Empty*) override {
    const absl::StatusOr<ShardRef> shard = FromWire(request->shard());
    const std::vector<Generation> keep(request->keep().begin(), request->keep().end());
    return ToGrpc(shard.ok() ? worker_.DropGenerations(*shard, request->below(), keep) : shard.status());
  }

  grpc::Status Execute(grpc::ServerContext* call, const wire::ExecuteRequest* request,
                       grpc::ServerWriter<wire::Rows>* writer) override {
    Cancellation cancellation;
    watch_.Add(*call, cancellation);
    const absl::Status status = Answer(*request, cancellation, *writer);
    watch_.Remove(*call);
    return ToGrpc(status);
  }

 private:
  grpc::Status Forward(absl::Status (Worker::*call)(const ShardRef&), const wire::ShardRef& request) {
    const absl::StatusOr<ShardRef> shard = FromWire(request);
    return ToGrpc(shard.ok() ? (worker_.*call)(*shard) : shard.status());
  }

  absl::Status List(const wire::ShardRef& request, wire::Inventory& reply) {
    ASSIGN_OR_RETURN(const ShardRef all, FromWire(request));
    ASSIGN_OR_RETURN(const Inventory inventory, worker_.Survey(all));
    reply.set_process(inventory.process);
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

  absl::Status Answer(const wire::ExecuteRequest& request, const Cancellation& cancellation,
                      grpc::ServerWriter<wire::Rows>& writer) {
    ASSIGN_OR_RETURN(const ShardRef shard, FromWire(request.shard()));
    Usage usage;
    const Metered metered(&usage);
    ASSIGN_OR_RETURN(const OwnedSubquery subquery, FromWire(request));
    QueryContext context(subquery.variable_count, query_memory_, &cancellation);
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
  const size_t query_memory_;
  CancelWatch watch_;
};

class GrpcWorkerServer final : public WorkerServer {
 public:
  GrpcWorkerServer(Worker& worker, const std::string& address, size_t query_memory)
      : service_(worker, query_memory), server_(StartServer(service_, address, port_)) {}

  ~GrpcWorkerServer() override {
    if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
  }

  int port() const override { return server_ != nullptr ? port_ : 0; }

 private:
  WorkerService service_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<WorkerServer>> WorkerServer::Start(Worker& worker, const std::string& address,
                                                                  size_t memory) {
  auto server =
      std::make_unique<GrpcWorkerServer>(worker, address, (memory != 0 ? memory : DefaultMemory()) / 2);
  if (server->port() != 0) return server;
  return absl::FailedPreconditionError(
      fmt::format("cannot listen on {}: the port is in use, or the address is not this machine's", address));
}

}  // namespace diplo

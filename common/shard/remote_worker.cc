#include "common/shard/remote_worker.h"

#include <fmt/core.h>
#include <grpcpp/grpcpp.h>

#include <chrono>

#include "common/exec/output_batch.h"
#include "common/exec/profile.h"
#include "common/shard/grpc_support.h"
#include "common/shard/wire_format.h"
#include "common/storage/status_macros.h"
#include "proto/worker.grpc.pb.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kConnectWait{600};  // Longer than the longest pause between attempts.
constexpr milliseconds kCheckWait{5'000};
// Keepalive pings notice a dead worker long before this.
constexpr milliseconds kWorkWait = std::chrono::hours(24);
constexpr size_t kReplayedEdges = 65'536;
constexpr milliseconds kCancelPoll{50};

auto In(milliseconds wait) { return std::chrono::system_clock::now() + wait; }

absl::Status FromGrpc(const grpc::Status& status, const std::string& address) {
  switch (status.error_code()) {
    case grpc::StatusCode::OK:
      return absl::OkStatus();
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
      return absl::UnavailableError(fmt::format("the worker at {} cannot be reached", address));
    case grpc::StatusCode::NOT_FOUND:
    case grpc::StatusCode::FAILED_PRECONDITION:
    case grpc::StatusCode::UNIMPLEMENTED:
      return absl::UnavailableError(
          fmt::format("the worker at {} cannot serve: {}", address, status.error_message()));
    default:
      return {static_cast<absl::StatusCode>(status.error_code()),
              fmt::format("the worker at {} failed: {}", address, status.error_message())};
  }
}

class RemoteEdgeStream final : public EdgeStream {
 public:
  RemoteEdgeStream(wire::Worker::Stub& stub, const std::string& address)
      : address_(address), writer_(stub.Load(&call_, &reply_)) {}

  ~RemoteEdgeStream() override {
    if (writer_ == nullptr) return;
    call_.TryCancel();
    writer_->Finish();
  }

  absl::Status Send(const wire::LoadRequest& request) {
    if (writer_ != nullptr && writer_->Write(request)) return absl::OkStatus();
    RETURN_IF_ERROR(Close());
    return FromGrpc(grpc::Status::CANCELLED, address_);
  }

  absl::Status Append(std::span<const Edge> edges) override {
    wire::LoadRequest request;
    PackEdges(edges, *request.mutable_edges());
    return Send(request);
  }

  absl::Status Finish() override {
    wire::LoadRequest request;
    request.set_finish(true);
    RETURN_IF_ERROR(Send(request));
    writer_->WritesDone();
    return Close();
  }

 private:
  absl::Status Close() {
    return writer_ != nullptr ? FromGrpc(std::exchange(writer_, nullptr)->Finish(), address_)
                              : absl::OkStatus();
  }

  const std::string& address_;
  grpc::ClientContext call_;
  wire::Empty reply_;
  std::unique_ptr<grpc::ClientWriter<wire::LoadRequest>> writer_;
};

// One Execute call. It waits in short steps, so that a query can be cancelled while its worker is silent.
class RowStream {
 public:
  RowStream(wire::Worker::Stub& stub, const wire::ExecuteRequest& request, QueryContext& context)
      : context_(context), reader_(stub.AsyncExecute(&call_, request, &queue_, this)), open_(Await()) {}

  ~RowStream() {
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  bool Read(wire::Rows& rows) {
    if (open_) reader_->Read(&rows, this);
    return open_ = open_ && Await();
  }

  grpc::Status Finish() {
    if (open_) call_.TryCancel();
    grpc::Status status;
    reader_->Finish(&status, this);
    Await();
    return status;
  }

 private:
  bool Await() {
    void* tag = nullptr;
    bool ok = false;
    while (queue_.AsyncNext(&tag, &ok, In(kCancelPoll)) == grpc::CompletionQueue::TIMEOUT) {
      if (!context_.Alive()) call_.TryCancel();
    }
    return ok;
  }

  QueryContext& context_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext call_;
  std::unique_ptr<grpc::ClientAsyncReader<wire::Rows>> reader_;
  bool open_;
};

// Tells the profile, if there is one, what one Execute call cost. The time of the network is that in which
// the master waited and the worker did not work.
class CallMeter {
 public:
  CallMeter(Profile* profile, const Pipeline& body, wire::ExecuteRequest& request)
      : profile_(profile), body_(body) {
    if (profile_ == nullptr) return;
    bytes_ = request.ByteSizeLong();
    request.set_analyze(true);
    Resume();
  }

  // The master stops waiting. The figures that the message carries do not count as traffic.
  void Received(wire::Rows& rows) {
    if (profile_ == nullptr) return;
    waited_ += Clock::now() - since_;
    progress_ = rows.progress();
    rows.clear_progress();
    bytes_ += rows.ByteSizeLong();
  }

  void Resume() {
    if (profile_ != nullptr) since_ = Clock::now();
  }

  void Finish() {
    if (profile_ == nullptr) return;
    waited_ += Clock::now() - since_;
    const std::chrono::nanoseconds busy(progress_.busy_nanos());
    profile_->NoteTransfer(body_, bytes_, waited_ - std::min(waited_, busy));
    profile_->AddFigures(body_, {progress_.figures().data(), static_cast<size_t>(progress_.figures_size())});
  }

 private:
  using Clock = std::chrono::steady_clock;

  Profile* const profile_;
  const Pipeline& body_;
  wire::Rows::Progress progress_;
  uint64_t bytes_ = 0;
  Clock::time_point since_;
  std::chrono::nanoseconds waited_{0};
};

std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address) {
  SilenceGrpcLog();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 250);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMillis);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMillis);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

class RemoteWorker final : public Worker {
 public:
  explicit RemoteWorker(std::string address)
      : address_(std::move(address)), channel_(MakeChannel(address_)), stub_(channel_) {}

  absl::Status Check(const ShardRef& shard) override {
    return CallOn(&wire::Worker::Stub::Check, shard, kCheckWait);
  }

  absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                        const LoadSpec& spec) override {
    RETURN_IF_ERROR(Connect());
    wire::LoadRequest request;
    ToWire(shard, *request.mutable_shard());
    request.set_backward(spec.direction == Direction::kBackward);
    PackLayout(spec.layout, *request.mutable_layout());
    request.set_type_predicate(spec.type_predicate.bits);
    auto stream = std::make_unique<RemoteEdgeStream>(stub_, address_);
    RETURN_IF_ERROR(stream->Send(request));
    return stream;
  }

  absl::Status DropGenerations(std::string_view database, Generation below,
                               std::span<const Generation> keep) override {
    wire::DropRequest request;
    ToWire({database}, *request.mutable_shard());
    request.set_below(below);
    request.mutable_keep()->Add(keep.begin(), keep.end());
    return Call(&wire::Worker::Stub::DropGenerations, request, kWorkWait);
  }

  absl::Status Apply(const ShardRef& shard, ShardChange& change) override {
    wire::Changes request;
    ToWire(shard, *request.mutable_shard());
    request.add_changes(PackChange(change));
    wire::Changes reply;
    RETURN_IF_ERROR(Call(&wire::Worker::Stub::Apply, request, kWorkWait, reply));
    if (reply.changes_size() == 1 && UnpackChange(reply.changes(0), change)) return absl::OkStatus();
    return absl::InternalError(fmt::format("the worker at {} sent a damaged change", address_));
  }

  absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes) override {
    for (auto next = changes.begin(); next != changes.end();) {
      wire::Changes request;
      ToWire(shard, *request.mutable_shard());
      for (size_t edges = 0; next != changes.end() && edges < kReplayedEdges; ++next) {
        request.add_changes(PackChange(**next));
        edges += (*next)->size();
      }
      RETURN_IF_ERROR(Call(&wire::Worker::Stub::Replay, request, kWorkWait));
    }
    return absl::OkStatus();
  }

  absl::Status Fold(const ShardRef& shard) override {
    return CallOn(&wire::Worker::Stub::Fold, shard, kWorkWait);
  }

  absl::Status Verify(const ShardRef& shard) override {
    return CallOn(&wire::Worker::Stub::Verify, shard, kWorkWait);
  }

  absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) override {
    wire::ExecuteRequest request;
    ToWire(shard, *request.mutable_shard());
    RETURN_IF_ERROR(ToWire(subquery, context.variable_count(), request));
    RETURN_IF_ERROR(Connect());
    CallMeter meter(context.profile(), subquery.pipeline, request);
    RowStream stream(stub_, request, context);

    Sink* sink = nullptr;
    const size_t width = subquery.outputs.size();
    const auto keys = std::make_unique_for_overwrite<Key[]>(width * kBatchRows);
    ColumnPointers columns(context);
    for (size_t i = 0; i < width; ++i) columns[subquery.outputs[i]] = keys.get() + i * kBatchRows;
    bool wanted = true;
    for (wire::Rows rows; wanted && stream.Read(rows); meter.Resume()) {
      meter.Received(rows);
      for (const std::string& bytes : rows.batches()) {
        const size_t size = UnpackBatch(bytes, width, keys.get());
        if (size == 0)
          context.Fail(absl::InternalError(fmt::format("the worker at {} sent damaged rows", address_)));
        if (sink == nullptr) sink = &out.NewSink();
        wanted = wanted && context.Alive() && sink->Push({size, columns.data()});
      }
    }
    // Only a call that ends well has given all rows.
    const grpc::Status status = stream.Finish();
    meter.Finish();
    if (sink == nullptr) return FromGrpc(status, address_);
    if (wanted) context.Check(FromGrpc(status, address_));
    if (context.Alive()) sink->Flush();
    return absl::OkStatus();
  }

 private:
  // A channel that has failed refuses calls until its next attempt, even if the worker is back.
  absl::Status Connect() {
    if (channel_->GetState(true) == GRPC_CHANNEL_READY || channel_->WaitForConnected(In(kConnectWait))) {
      return absl::OkStatus();
    }
    if (channel_->GetState(true) == GRPC_CHANNEL_CONNECTING && channel_->WaitForConnected(In(kCheckWait))) {
      return absl::OkStatus();
    }
    return FromGrpc(grpc::Status::CANCELLED, address_);
  }

  template <typename Method>
  absl::Status CallOn(Method method, const ShardRef& shard, milliseconds wait) {
    wire::ShardRef request;
    ToWire(shard, request);
    return Call(method, request, wait);
  }

  template <typename Method, typename Request, typename Reply = wire::Empty>
  absl::Status Call(Method method, const Request& request, milliseconds wait, Reply&& reply = {}) {
    RETURN_IF_ERROR(Connect());
    grpc::ClientContext call;
    call.set_deadline(In(wait));
    return FromGrpc((stub_.*method)(&call, request, &reply), address_);
  }

  const std::string address_;
  const std::shared_ptr<grpc::Channel> channel_;
  wire::Worker::Stub stub_;
};

}  // namespace

std::unique_ptr<Worker> ConnectToWorker(const std::string& address) {
  return std::make_unique<RemoteWorker>(address);
}

}  // namespace diplo

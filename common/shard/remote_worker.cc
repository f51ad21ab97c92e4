#include "common/shard/remote_worker.h"

#include <fmt/core.h>
#include <grpcpp/grpcpp.h>

#include <chrono>

#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/exec/output_batch.h"
#include "common/exec/profile.h"
#include "common/shard/connection.h"
#include "common/shard/grpc_support.h"
#include "common/shard/wire_counts.h"
#include "common/shard/wire_format.h"
#include "common/storage/records.h"
#include "proto/worker.grpc.pb.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr size_t kReplayedEdges = 65'536;
constexpr milliseconds kCancelPoll{50};

// A call that sends many messages, of which the last sets `finish`.
template <typename Message, typename Reply = wire::Empty>
class Upload {
 public:
  template <typename Method>
  Upload(Connection& connection, Method method)
      : connection_(connection),
        call_(connection),
        writer_((call_.stub().*method)(call_.context(), &reply_)) {}

  ~Upload() {
    if (writer_ == nullptr) return;
    call_.context()->TryCancel();
    writer_->Finish();
  }

  absl::Status Send(const Message& message) {
    if (writer_ != nullptr && writer_->Write(message)) return absl::OkStatus();
    RETURN_IF_ERROR(Close());
    return connection_.FromGrpc(grpc::Status::CANCELLED);
  }

  absl::Status Finish() {
    Message last;
    last.set_finish(true);
    RETURN_IF_ERROR(Send(last));
    writer_->WritesDone();
    return Close();
  }

  // After Finish.
  const Reply& reply() const { return reply_; }

 private:
  absl::Status Close() {
    return writer_ != nullptr ? connection_.FromGrpc(std::exchange(writer_, nullptr)->Finish())
                              : absl::OkStatus();
  }

  Connection& connection_;
  Connection::Call call_;
  Reply reply_;
  std::unique_ptr<grpc::ClientWriter<Message>> writer_;
};

struct RemoteEdgeStream final : EdgeStream {
  explicit RemoteEdgeStream(Connection& connection) : upload(connection, &wire::Worker::Stub::Load) {}

  absl::Status Append(std::span<const Edge> edges) override {
    wire::LoadRequest request;
    PackEdges(edges, *request.mutable_edges());
    return upload.Send(request);
  }
  absl::Status Finish() override { return upload.Finish(); }

  Upload<wire::LoadRequest> upload;
};

struct RemoteMergeStream final : MergeStream {
  explicit RemoteMergeStream(Connection& connection) : upload(connection, &wire::Worker::Stub::Merge) {}

  absl::Status Append(std::span<const Edge> deletes, std::span<const Edge> inserts) override {
    wire::MergeRequest request;
    PackEdges(deletes, *request.mutable_deletes());
    PackEdges(inserts, *request.mutable_inserts());
    RETURN_IF_ERROR(CheckMessageSize(request, "a message to a worker"));
    return upload.Send(request);
  }

  absl::StatusOr<MergeCounts> Finish() override {
    RETURN_IF_ERROR(upload.Finish());
    const auto read = [](const wire::MergeCounts::Edges& edges) {
      return EdgeCounts{edges.own(), edges.in_default_graph(), edges.copies()};
    };
    return MergeCounts{read(upload.reply().deleted()), read(upload.reply().inserted())};
  }

  Upload<wire::MergeRequest, wire::MergeCounts> upload;
};

struct RemoteParcelStream final : ParcelStream {
  explicit RemoteParcelStream(Connection& connection) : upload(connection, &wire::Worker::Stub::Import) {}

  absl::Status Append(std::string_view pages) override {
    wire::Parcel parcel;
    parcel.set_pages(pages.data(), pages.size());
    return upload.Send(parcel);
  }
  absl::Status Finish() override { return upload.Finish(); }

  Upload<wire::Parcel> upload;
};

// One Execute call. It waits in short steps, so that a query can be cancelled while its worker is silent.
class RowStream {
 public:
  RowStream(Connection& connection, const wire::ExecuteRequest& request, QueryContext& context)
      : context_(context),
        call_(connection),
        reader_(call_.stub().AsyncExecute(call_.context(), request, &queue_, this)),
        open_(Await()) {}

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
    if (open_) call_.context()->TryCancel();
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
      if (!context_.Alive()) call_.context()->TryCancel();
    }
    return ok;
  }

  QueryContext& context_;
  grpc::CompletionQueue queue_;
  Connection::Call call_;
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

  // The master stops waiting. The counts that the message carries do not count as traffic.
  void Received(wire::Rows& rows) {
    Metered::Add(&Usage::cpu_nanos, rows.cpu_nanos());
    Metered::Add(&Usage::bytes_read, rows.bytes_read());
    if (profile_ == nullptr) return;
    waited_ += Clock::now() - since_;
    progress_ = rows.progress();
    rows.clear_progress();
    rows.clear_cpu_nanos();
    rows.clear_bytes_read();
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
    const std::span<const uint64_t> numbers(progress_.counts().data(), progress_.counts_size());
    profile_->AddCounts(body_, UnpackCounts(numbers, body_));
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

class RemoteWorker final : public Worker {
 public:
  RemoteWorker(std::string address, const Trust& trust, milliseconds patience)
      : connection_(std::move(address), trust, patience) {}

  absl::StatusOr<Inventory> Survey(const ShardRef& all) override {
    wire::Inventory reply;
    RETURN_IF_ERROR(CallOn(&wire::Worker::Stub::Survey, all, reply));
    Inventory inventory{reply.process(), {}, reply.id(), reply.write_problem()};
    for (const auto& held : reply.shards())
      inventory.shards.push_back({held.shard(), held.stored(), held.last()});
    return inventory;
  }

  absl::StatusOr<Testimony> Witness(const ShardRef& all, const CommitNotice& notice) override {
    wire::CommitNotice request;
    ToWire(all, *request.mutable_shard());
    ToWire(notice.mark, *request.mutable_mark());
    if (notice.replaces) ToWire(*notice.replaces, *request.mutable_replaces());
    wire::Testimony reply;
    RETURN_IF_ERROR(Call(&wire::Worker::Stub::Witness, request, reply));
    return Testimony{FromWire(reply.mark()), reply.foreign(), reply.deposed()};
  }

  absl::StatusOr<uint64_t> StoredBytes() override {
    wire::Size reply;
    RETURN_IF_ERROR(Call(&wire::Worker::Stub::Measure, wire::Empty(), reply));
    return reply.bytes();
  }

  absl::Status Check(const ShardRef& shard) override { return CallOn(&wire::Worker::Stub::Check, shard); }

  absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                        const LoadSpec& spec) override {
    RETURN_IF_ERROR(connection_.Connect());
    wire::LoadRequest request;
    ToWire(shard, *request.mutable_shard());
    request.set_backward(spec.direction == Direction::kBackward);
    PackLayout(spec.layout, *request.mutable_layout());
    request.set_type_predicate(spec.type_predicate.bits);
    auto stream = std::make_unique<RemoteEdgeStream>(connection_);
    RETURN_IF_ERROR(stream->upload.Send(request));
    return stream;
  }

  absl::StatusOr<std::unique_ptr<MergeStream>> StartMerge(const ShardRef& source,
                                                          const MergeSpec& spec) override {
    RETURN_IF_ERROR(connection_.Connect());
    wire::MergeRequest request;
    ToWire(source, *request.mutable_source());
    request.set_backward(spec.direction == Direction::kBackward);
    request.set_stamp(spec.stamp);
    PackLayout(spec.layout, *request.mutable_layout());
    request.set_type_predicate(spec.type_predicate.bits);
    request.set_from_nothing(spec.from_nothing);
    auto stream = std::make_unique<RemoteMergeStream>(connection_);
    RETURN_IF_ERROR(stream->upload.Send(request));
    return stream;
  }

  absl::Status DropGenerations(const ShardRef& all, Generation below, std::span<const Generation> keep,
                               std::span<const KeptStates> states) override {
    wire::DropRequest request;
    ToWire(all, *request.mutable_shard());
    request.set_below(below);
    request.mutable_keep()->Add(keep.begin(), keep.end());
    for (const KeptStates& kept : states) {
      wire::KeptStates& message = *request.add_states();
      message.set_generation(kept.generation);
      message.set_below(kept.below);
      for (const std::vector<Stamp>& stamps : kept.by_shard)
        message.add_by_shard()->mutable_stamps()->Add(stamps.begin(), stamps.end());
    }
    return Call(&wire::Worker::Stub::DropGenerations, request);
  }

  absl::Status Export(const ShardRef& shard, ParcelVisitor visit) override {
    RETURN_IF_ERROR(connection_.Connect());
    wire::ShardRef request;
    ToWire(shard, request);
    Connection::Call call(connection_);
    const auto reader = call.stub().Export(call.context(), request);
    absl::Status status;
    for (wire::Parcel parcel; status.ok() && reader->Read(&parcel);) status = visit(parcel.pages());
    if (!status.ok()) call.context()->TryCancel();
    status.Update(connection_.FromGrpc(reader->Finish()));
    return status;
  }

  absl::StatusOr<std::unique_ptr<ParcelStream>> StartImport(const ShardRef& shard) override {
    RETURN_IF_ERROR(connection_.Connect());
    wire::Parcel first;
    ToWire(shard, *first.mutable_shard());
    auto stream = std::make_unique<RemoteParcelStream>(connection_);
    RETURN_IF_ERROR(stream->upload.Send(first));
    return stream;
  }

  absl::Status DropReplica(const ShardRef& shard) override {
    return CallOn(&wire::Worker::Stub::DropReplica, shard);
  }

  absl::Status Apply(const ShardRef& shard, ShardChange& change) override {
    wire::Changes request;
    ToWire(shard, *request.mutable_shard());
    request.add_changes(PackChange(change));
    wire::Changes reply;
    RETURN_IF_ERROR(Call(&wire::Worker::Stub::Apply, request, reply));
    if (reply.changes_size() == 1 && UnpackChange(reply.changes(0), change)) return absl::OkStatus();
    return absl::InternalError(fmt::format("the worker at {} sent a damaged change", connection_.address()));
  }

  absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes,
                      Stamp committed) override {
    for (auto next = changes.begin(); next != changes.end();) {
      wire::Changes request;
      ToWire(shard, *request.mutable_shard());
      request.set_committed(committed);
      for (size_t edges = 0; next != changes.end() && edges < kReplayedEdges; ++next) {
        request.add_changes(PackChange(**next));
        edges += (*next)->size();
      }
      RETURN_IF_ERROR(Call(&wire::Worker::Stub::Replay, request));
    }
    return absl::OkStatus();
  }

  absl::Status Fold(const ShardRef& shard, Stamp ticket) override {
    wire::FoldRequest request;
    ToWire(shard, *request.mutable_shard());
    request.set_ticket(ticket);
    return Call(&wire::Worker::Stub::Fold, request);
  }

  absl::Status Verify(const ShardRef& shard) override { return CallOn(&wire::Worker::Stub::Verify, shard); }

  absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) override {
    wire::ExecuteRequest request;
    ToWire(shard, *request.mutable_shard());
    RETURN_IF_ERROR(ToWire(subquery, context.variable_count(), request));
    request.set_memory_cap(context.admission().memory_cap);
    request.set_query_id(context.admission().query_id);
    RETURN_IF_ERROR(CheckMessageSize(request, "a subquery with its input"));
    RETURN_IF_ERROR(connection_.Connect());

    CallMeter meter(context.profile(), subquery.pipeline, request);
    RowStream stream(connection_, request, context);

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
          context.Fail(
              absl::InternalError(fmt::format("the worker at {} sent damaged rows", connection_.address())));
        if (sink == nullptr) sink = &out.NewSink();
        wanted = wanted && context.Alive() && sink->Push({size, columns.data()});
      }
    }
    // Only a call that ends well has given all rows.
    const grpc::Status status = stream.Finish();
    meter.Finish();
    if (wanted) RETURN_IF_ERROR(connection_.FromGrpc(status));
    if (sink != nullptr && context.Alive()) sink->Flush();
    return absl::OkStatus();
  }

 private:
  template <typename Method, typename Reply = wire::Empty>
  absl::Status CallOn(Method method, const ShardRef& shard, Reply&& reply = {}) {
    wire::ShardRef request;
    ToWire(shard, request);
    return Call(method, request, reply);
  }

  template <typename Method, typename Request, typename Reply = wire::Empty>
  absl::Status Call(Method method, const Request& request, Reply&& reply = {}) {
    RETURN_IF_ERROR(CheckMessageSize(request, "a message to a worker"));
    RETURN_IF_ERROR(connection_.Connect());
    Connection::Call call(connection_);
    return connection_.FromGrpc((call.stub().*method)(call.context(), request, &reply));
  }

  Connection connection_;
};

}  // namespace

std::unique_ptr<Worker> ConnectToWorker(const std::string& address, const Trust& trust,
                                        milliseconds patience) {
  return std::make_unique<RemoteWorker>(address, trust, patience);
}

}  // namespace diplo

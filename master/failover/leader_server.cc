#include "master/failover/leader_server.h"

#include <fmt/core.h>

#include "common/shard/grpc_support.h"
#include "master/failover/standbys.h"
#include "proto/leader.grpc.pb.h"

namespace diplo {
namespace {

using Stream = grpc::ServerReaderWriter<wire::News, wire::Report>;

class GrpcLink final : public StandbyLink {
 public:
  GrpcLink(grpc::ServerContext& call, Stream& stream) : call_(call), stream_(stream) {}

  bool Read(wire::Report& report) override { return stream_.Read(&report); }
  bool Write(const wire::News& news) override { return stream_.Write(news); }
  void Cancel() override { call_.TryCancel(); }

 private:
  grpc::ServerContext& call_;
  Stream& stream_;
};

class GrpcLeaderServer final : public LeaderServer, private wire::Leader::Service {
 public:
  GrpcLeaderServer(const std::string& address, const Trust& trust, std::function<LeaderParts()> parts)
      : parts_(std::move(parts)) {
    server_ = StartServer(*this, address, trust, port_);
  }

  ~GrpcLeaderServer() override {
    if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
  }

  int port() const override { return server_ != nullptr ? port_ : 0; }

 private:
  grpc::Status Follow(grpc::ServerContext* call, Stream* stream) override {
    GrpcLink link(*call, *stream);
    if (const LeaderParts leader = parts_(); leader.standbys != nullptr)
      leader.standbys->Serve(link, *leader.writer);
    return grpc::Status::OK;
  }

  grpc::Status Fetch(grpc::ServerContext*, const wire::Wanted* wanted,
                     grpc::ServerWriter<wire::Pages>* writer) override {
    const LeaderParts leader = parts_();
    if (leader.standbys == nullptr) return {grpc::StatusCode::UNAVAILABLE, "it leads no more"};
    return ToGrpc(leader.standbys->Export(wanted->generation(), [&](std::string_view parcel) {
      wire::Pages pages;
      pages.set_parcel(parcel.data(), parcel.size());
      return writer->Write(pages) ? absl::OkStatus() : absl::CancelledError("the standby has left");
    }));
  }

  const std::function<LeaderParts()> parts_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<LeaderServer>> LeaderServer::Start(const std::string& address,
                                                                  const Trust& trust,
                                                                  std::function<LeaderParts()> parts) {
  auto server = std::make_unique<GrpcLeaderServer>(address, trust, std::move(parts));
  if (server->port() != 0) return server;
  return absl::FailedPreconditionError(
      fmt::format("cannot listen on {}: the port is in use, or the address is not this machine's", address));
}

}  // namespace diplo

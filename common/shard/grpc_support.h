// What the two ends of a gRPC connection agree on. Include it from .cc files only.
#pragma once

#include <grpc/support/log.h>
#include <grpcpp/support/status.h>

#include <cstdlib>
#include <string>

#include <grpcpp/grpcpp.h>
#include <chrono>
#include <memory>
#include "absl/status/status.h"

namespace diplo {

// HTTP/2 keepalive only clears away dead connections; connection.h notices a worker that hangs much sooner.
// gRPC's proposal A8 asks clients for at least 10 seconds, and 20 are its default timeout.
inline constexpr int kKeepaliveMillis = 10'000;
inline constexpr int kKeepaliveTimeoutMillis = 20'000;

// gRPC and Abseil number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// Diplo reports failures in sentences of its own. GRPC_VERBOSITY brings gRPC's log back.
inline void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
}

// A channel with a connection of its own. An attempt to connect may take `patience`.
inline std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address,
                                                  std::chrono::milliseconds patience) {
  SilenceGrpcLog();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The default is 4 MB, and one commit may be larger.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);  // Diplo retries on another replica instead.
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 250);
  // Despite its name, this one is MIN_CONNECT_TIMEOUT of gRPC's backoff protocol.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, static_cast<int>(patience.count()));
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMillis);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMillis);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

// Null if it cannot listen.
inline std::unique_ptr<grpc::Server> StartServer(grpc::Service& service, const std::string& address,
                                                 int& port) {
  SilenceGrpcLog();
  grpc::ServerBuilder builder;
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &port);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Or a taken port would be shared in silence.
  // A server hangs up on a client that pings more often than it allows.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, kKeepaliveMillis / 2);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMillis);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMillis);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.SetMaxReceiveMessageSize(-1);
  // Threads beyond this number are ended and made again for each call.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 16);
  builder.RegisterService(&service);
  return builder.BuildAndStart();
}

inline auto In(std::chrono::milliseconds wait) { return std::chrono::system_clock::now() + wait; }

}  // namespace diplo

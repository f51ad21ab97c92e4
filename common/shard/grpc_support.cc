#include "common/shard/grpc_support.h"

#include <grpc/support/log.h>

#include <cstdlib>

namespace diplo {
namespace {

// HTTP/2 keepalive only clears away dead connections; connection.h notices a worker that hangs much sooner.
// gRPC's proposal A8 asks clients for at least 10 seconds, and 20 are its default timeout.
constexpr int kKeepaliveMillis = 10'000;
constexpr int kKeepaliveTimeoutMillis = 20'000;

// Diplo reports failures in sentences of its own. GRPC_VERBOSITY brings gRPC's log back.
void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentials(const Trust& trust) {
  if (!trust.has_secret()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = trust.papers().authority;
  options.pem_key_cert_pairs = {{trust.papers().key, trust.papers().certificate}};
  return grpc::SslServerCredentials(options);
}

}  // namespace

std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address, const Trust& trust,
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
  if (!trust.has_secret())
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  arguments.SetSslTargetNameOverride(Trust::kName);
  const Trust::Papers& papers = trust.papers();
  return grpc::CreateCustomChannel(
      address, grpc::SslCredentials({papers.authority, papers.key, papers.certificate}), arguments);
}

std::unique_ptr<grpc::Server> StartServer(grpc::Service& service, const std::string& address,
                                          const Trust& trust, int& port) {
  SilenceGrpcLog();
  grpc::ServerBuilder builder;
  builder.AddListeningPort(address, ServerCredentials(trust), &port);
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

}  // namespace diplo

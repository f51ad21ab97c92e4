// What the two ends of a worker's connection agree on. Include it from .cc files only.
#pragma once

#include <grpc/support/log.h>
#include <grpcpp/support/status.h>

#include <cstdlib>
#include <string>

#include "absl/status/status.h"

namespace diplo {

// A master pings a silent worker this often during a call, and gives it up after the timeout.
inline constexpr int kKeepaliveMillis = 5'000;
inline constexpr int kKeepaliveTimeoutMillis = 20'000;

// gRPC and Abseil number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// Diplo reports failures in sentences of its own. GRPC_VERBOSITY brings gRPC's log back.
inline void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
}

}  // namespace diplo

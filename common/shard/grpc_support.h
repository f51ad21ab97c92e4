// What the two ends of a gRPC connection agree on. Include it from .cc files only.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "common/shard/trust.h"

namespace diplo {

// gRPC and Abseil number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

// A channel with a connection of its own. An attempt to connect may take `patience`.
std::shared_ptr<grpc::Channel> MakeChannel(const std::string& address, const Trust& trust,
                                           std::chrono::milliseconds patience);

// Null if it cannot listen.
std::unique_ptr<grpc::Server> StartServer(grpc::Service& service, const std::string& address,
                                          const Trust& trust, int& port);

inline auto In(std::chrono::milliseconds wait) { return std::chrono::system_clock::now() + wait; }

}  // namespace diplo

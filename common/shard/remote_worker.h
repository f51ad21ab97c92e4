// A worker in another process, reached over gRPC.
#pragma once

#include <memory>
#include <string>

#include <chrono>
#include "common/shard/worker.h"

namespace diplo {

inline constexpr std::chrono::seconds kUsualPatience{4};

// Connects when first used, and again whenever the connection is lost. Every error names `address`. A worker
// that answers nothing at all for `patience` counts as unreachable.
std::unique_ptr<Worker> ConnectToWorker(const std::string& address,
                                        std::chrono::milliseconds patience = kUsualPatience);

}  // namespace diplo

// A worker in another process, reached over gRPC.
#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "common/shard/trust.h"
#include "common/shard/worker.h"

namespace diplo {

inline constexpr std::chrono::seconds kUsualPatience{4};

// Connects when first used, and again whenever the connection is lost. Every error names `address`. A worker
// that answers nothing at all for `patience` counts as unreachable.
std::unique_ptr<Worker> ConnectToWorker(const std::string& address, const Trust& trust,
                                        std::chrono::milliseconds patience = kUsualPatience);

}  // namespace diplo

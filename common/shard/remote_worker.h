// A worker in another process, reached over gRPC.
#pragma once

#include <memory>
#include <string>

#include "common/shard/worker.h"

namespace diplo {

// Connects when first used, and again whenever the connection is lost. Every error names `address`.
std::unique_ptr<Worker> ConnectToWorker(const std::string& address);

}  // namespace diplo

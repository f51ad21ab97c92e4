// A worker in this process: it hosts shards in a folder.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/worker.h"

namespace diplo {

// Opens the worker's folder, and creates it if it is missing or empty. `memory` bounds caches and
// subqueries together; 0 is a quarter of the machine's.
absl::StatusOr<std::unique_ptr<Worker>> OpenLocalWorker(const std::string& folder, size_t memory);

}  // namespace diplo

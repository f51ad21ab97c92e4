// A worker in this process: it hosts shards in a folder.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/worker.h"

namespace diplo {

class PageCache;

// Opens the worker's folder, and creates it if it is missing or empty. `cache` must outlive the worker.
absl::StatusOr<std::unique_ptr<Worker>> OpenLocalWorker(const std::string& folder, PageCache& cache);

}  // namespace diplo

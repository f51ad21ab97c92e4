// A worker in this process: it hosts shards in a folder.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/trust.h"
#include "common/shard/worker.h"

namespace diplo {

class PageCache;

// Opens the worker's folder, and creates it if it is missing or empty. `cache` must outlive the worker.
// `trust` is for reaching other workers.
absl::StatusOr<std::unique_ptr<Worker>> OpenLocalWorker(const std::string& folder, PageCache& cache,
                                                        const Trust& trust);

// The same without a secret, as an embedded worker is.
absl::StatusOr<std::unique_ptr<Worker>> OpenEmbeddedWorker(const std::string& folder, PageCache& cache);

}  // namespace diplo

// How jobs are stored, as named values. These reach the disk, but are left out of backups:
//
//   "jn"          the last id, as a varint
//   "jr" ID       a JSON object: the request, `id`, `state`, `attempts`, `failures`, `spending`, and more
//   "jo" ID       there while the job is queued or running
//
// An id takes 8 bytes, big-endian.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "absl/functional/function_ref.h"
#include "master/engine/database.h"

namespace diplo {

inline bool IsOpenState(std::string_view state) { return state == "queued" || state == "running"; }

// NotFound if there is none.
absl::StatusOr<nlohmann::json> ReadJob(const KvReader& values, uint64_t id);
void PutJob(const nlohmann::json& job, KvBatch& changes);

// 0 if no job was ever submitted.
absl::StatusOr<uint64_t> LastJobId(const KvReader& values);
// Stores the job under the next id, and returns that. To bound the records, it also deletes an old job that
// has ended.
absl::StatusOr<uint64_t> AddJob(nlohmann::json job, const KvReader& values, KvBatch& changes);

// Gives the jobs that are queued or running, the oldest first, until `visit` returns false.
absl::Status ForOpenJobs(const KvReader& values, absl::FunctionRef<bool(const nlohmann::json&)> visit);
absl::Status ForAllJobs(const KvReader& values, absl::FunctionRef<void(nlohmann::json)> visit);

// Checks the JSON that a user has submitted, and returns those of its members that are stored with the job.
absl::StatusOr<nlohmann::json> ReadJobRequest(std::string_view text, const Config& config);

}  // namespace diplo

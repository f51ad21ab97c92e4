// The work of one attempt at a job, up to the point where the leader is told of the outcome.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <atomic>

#include "master/engine/answer_format.h"

namespace diplo {

// How far an attempt has come. Any thread may read it.
struct JobProgress {
  std::atomic<const char*> phase{"starting"};
  std::atomic<double> done{0};  // The share of the bytes that are read, where that is known.
  std::atomic<uint64_t> files{0};
  std::atomic<uint64_t> skipped{0};  // Files that are not of the kind to be loaded.
  std::atomic<uint64_t> statements{0};
  std::atomic<uint64_t> rows{0};

  nlohmann::json Counts() const;
};

// The format of a query job's result: the one called `name`; without a name, by the ending of `url`; failing
// that, JSON or N-Triples.
absl::StatusOr<AnswerFormat> FormatOfResult(std::string_view url, std::string_view name,
                                            sparql::QueryForm form);

// Writes what a load job is to commit: N-Quads, or a bundle of XML documents.
absl::Status GatherLoad(const nlohmann::json& job, const Config& config, const Cancellation& cancellation,
                        JobProgress& progress, ByteSink& out);

// Runs the query into its S3 object. The object appears only if `still_wanted`, which is called last,
// succeeds.
absl::Status RunQueryJob(const nlohmann::json& job, Database& database, const Cancellation& cancellation,
                         JobProgress& progress, const std::function<absl::Status()>& still_wanted);

}  // namespace diplo

// What a command works on: a folder that it opens itself, or a running server.
#pragma once

#include <memory>
#include <string>

#include "master/engine/answer_format.h"
#include "master/engine/database.h"
#include "master/service/batch_answers.h"
#include "master/service/requests.h"
#include "tools/support/command_line.h"
#include "tools/support/sparql_text.h"

namespace diplo {

// Both kinds of target give the same answers: reports are the JSON that master/service writes. All work stops
// when ProcessCancellation fires.
class Target {
 public:
  virtual ~Target() = default;

  virtual absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) = 0;
  virtual absl::StatusOr<UpdateSummary> Update(const SparqlText& update) = 0;

  // Returns whether the answer had any row. `format` must suit the form of the query.
  virtual absl::StatusOr<bool> Query(const SparqlText& query, AnswerFormat format, ByteSink& out) = 0;

  virtual absl::StatusOr<std::vector<BatchOutcome>> QueryBatch(const BatchRequest& batch,
                                                               double timeout_seconds, AnswerTaker take) = 0;
  virtual absl::StatusOr<std::string> Explain(const SparqlText& query, bool analyze) = 0;
  virtual absl::Status Dump(RdfFormat format, ByteSink& out) = 0;
  virtual absl::StatusOr<std::string> Status() = 0;
  virtual absl::StatusOr<std::string> Layout() = 0;
  // `config` is TOML. Another thread may call Layout meanwhile.
  virtual absl::Status ApplyLayout(std::string_view config) = 0;

  // As CallService. Another thread may make a second call meanwhile, to ask for progress.
  virtual absl::StatusOr<std::string> Call(const ServiceRequest& request) = 0;

  virtual absl::Status Compact() = 0;
  virtual absl::Status Verify() = 0;
  virtual absl::Status Backup(ByteSink& out) = 0;
  virtual absl::StatusOr<LoadSummary> Restore(ByteSource& backup, const std::string& name) = 0;
};

// Opens what --db or --server names. `create` lets a missing folder become a database.
absl::StatusOr<std::unique_ptr<Target>> OpenTarget(const Arguments& arguments, bool create = false);

}  // namespace diplo

// What a command works on: a folder that it opens itself, or a running server.
#pragma once

#include <memory>
#include <string>

#include "master/engine/answer_format.h"
#include "master/engine/database.h"
#include "master/http/routes/batch_answers.h"
#include "tools/support/command_line.h"
#include "tools/support/sparql_text.h"

namespace diplo {

// Reports are the JSON of master/http/routes/reports.h, whichever the target. Work obeys ProcessCancellation.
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

  // One of those of AnswerQuestion. Another thread may ask one meanwhile. `body` may be null.
  virtual absl::StatusOr<std::string> Ask(const char* method, const std::string& path,
                                          const std::string& parameters, ByteSource* body,
                                          std::string_view id) = 0;
  absl::StatusOr<std::string> Ask(const char* method, const std::string& path,
                                  const std::string& parameters) {
    return Ask(method, path, parameters, nullptr, "");
  }

  virtual absl::Status Compact() = 0;
  virtual absl::Status Verify() = 0;
  virtual absl::Status Backup(ByteSink& out) = 0;
  virtual absl::StatusOr<LoadSummary> Restore(ByteSource& backup, const std::string& name) = 0;
};

// By --db or --server. `create` lets a missing folder become a database.
absl::StatusOr<std::unique_ptr<Target>> OpenTarget(const Arguments& arguments, bool create = false);

}  // namespace diplo

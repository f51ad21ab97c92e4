// What a command works on: a folder that it opens itself, or a running server.
#pragma once

#include <memory>
#include <string>

#include "master/database.h"
#include "master/http/answer_format.h"
#include "tools/command_line.h"

namespace diplo {

struct QueryText {
  std::string text;
  std::string base;
  double timeout_seconds = 0;  // 0: none.
};

// Reports are the JSON of master/http/reports.h, whichever the target.
class Target {
 public:
  virtual ~Target() = default;

  virtual absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) = 0;

  // Returns whether the answer had any row. `format` must suit the form of the query.
  virtual absl::StatusOr<bool> Query(const QueryText& query, AnswerFormat format, ByteSink& out) = 0;

  virtual absl::StatusOr<std::string> Explain(const QueryText& query, bool analyze) = 0;
  virtual absl::Status Dump(RdfFormat format, ByteSink& out) = 0;
  virtual absl::StatusOr<std::string> Status() = 0;
};

// By --db or --server. `create` lets a missing folder become a database.
absl::StatusOr<std::unique_ptr<Target>> OpenTarget(const Arguments& arguments, bool create = false);

}  // namespace diplo

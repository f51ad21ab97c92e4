// A database with what the parts above the engine keep of it, and the questions that they answer alike for a
// server and for a command that opens the database itself.
#pragma once

#include "master/cost/meter.h"
#include "master/engine/engine.h"
#include "master/graph_index/graph_index.h"
#include "master/http/routes/preconditions.h"
#include "master/http/transport/parameters.h"
#include "master/jobs/job_queue.h"
#include "master/paths/path_keeper.h"
#include "master/service/running_queries.h"

namespace diplo {

// Thread-safe. `database` must outlive it.
struct Services {
  Services(Engine& served, const std::string& its_folder)
      : engine(served),
        database(served.database()),
        folder(its_folder),
        paths(database, its_folder),
        meter(its_folder),
        graphs(database),
        jobs(database, served.cluster()) {}

  Engine& engine;
  Database& database;
  const std::string folder;
  paths::PathKeeper paths;
  Meter meter;
  GraphIndex graphs;
  JobQueue jobs;
  RunningQueries running;
};

struct Question {
  std::string_view method;
  std::string_view path;
  const Parameters& parameters;
  ByteSource& body;
  std::string_view id;  // Of a write.
  const Cancellation& cancellation;
  Account& account;
  Preconditions conditions;  // Of a write to /documents.
};

// What the requests to a route count for.
Account AccountOf(std::string_view path);

// For /search, /paths, /xpath, /documents, /jobs, /cost and /advice. All answers but a document are JSON.
absl::StatusOr<std::string> AnswerQuestion(Services& services, const Question& question);

}  // namespace diplo

// What a user can ask of a database, whether through a server or in a command that opens the database itself.
//
// Queries, updates, loads and dumps are calls of `Services::database`, which are typed already. reports.h
// describes a database and a plan, batch_answers.h runs many queries, and CallService does all the rest.
#pragma once

#include "master/cost/meter.h"
#include "master/engine/engine.h"
#include "master/graph_index/graph_index.h"
#include "master/jobs/job_queue.h"
#include "master/paths/path_keeper.h"
#include "master/service/requests.h"
#include "master/service/running_queries.h"
#include "master/xml/document_writer.h"

namespace diplo {

// An engine, with the indexes and records that are kept above it. Thread-safe. The engine must outlive it.
struct Services {
  Services(Engine& served, const std::string& its_folder)
      : engine(served),
        database(served.database()),
        folder(its_folder),
        paths(database, its_folder),
        meter(its_folder),
        graphs(database),
        documents(database),
        jobs(documents, served.cluster()) {}

  Engine& engine;
  Database& database;
  const std::string folder;
  paths::PathKeeper paths;
  Meter meter;
  GraphIndex graphs;
  xml::DocumentWriter documents;
  JobQueue jobs;
  RunningQueries running;
};

// Whom a request is answered for.
struct Caller {
  const Cancellation& cancellation;
  Account& account;  // Under which the caller meters the request. The answer may add its text and its steps.
};

// The account to meter the request under, with Meter::Run.
Account AccountOf(const ServiceRequest& request);

// Returns the JSON report of the request, or the document for a GetDocumentRequest. FailedPrecondition means
// that the request is sound but the database is in no state for it, as when an index has not been built.
absl::StatusOr<std::string> CallService(Services& services, const ServiceRequest& request,
                                        const Caller& caller);

}  // namespace diplo

// What all requests to one master share.
#pragma once

#include <string>

#include "master/http/routes/request_record.h"
#include "master/http/routes/routes.h"
#include "master/jobs/job_runner.h"
#include "master/service/query_gate.h"
#include "master/service/services.h"

namespace diplo {

// Thread-safe. See OpenEndpoint.
struct Endpoint {
  Endpoint(Engine& engine, EndpointOptions options)
      : access(std::move(options.access)),
        scheme(std::move(options.scheme)),
        authority_file(std::move(options.authority_file)),
        services(engine, options.folder),
        gate(engine.database().config().queries),
        record(engine.database().config().log) {
    if (access.read_only) return;
    tidier.emplace(services.documents, engine.cluster());
    runner.emplace(engine.database(), engine.cluster(), services.jobs, options.folder,
                   LeaderPass{access.token, authority_file});
  }

  const Access access;
  const std::string scheme;
  const std::string authority_file;
  Services services;
  QueryGate gate;
  RequestRecord record;
  std::optional<xml::DocumentTidier> tidier;
  std::optional<JobRunner> runner;
};

}  // namespace diplo

// A database as a server offers it.
#pragma once

#include <string>

#include "master/http/routes/request_record.h"
#include "master/http/routes/services.h"
#include "master/http/transport/access.h"
#include "master/jobs/job_runner.h"
#include "master/service/query_gate.h"

namespace diplo {

// Thread-safe. It also runs jobs, unless it is read-only. `database` must outlive it; `folder` is its folder.
struct Endpoint {
  // `authority_file` may be empty; it is for the certificates of other masters.
  Endpoint(Engine& engine, const std::string& folder, Access its_access, std::string_view its_scheme,
           std::string its_authority_file)
      : access(std::move(its_access)),
        scheme(its_scheme),
        authority_file(std::move(its_authority_file)),
        services(engine, folder),
        gate(engine.database().config().queries),
        record(engine.database().config().log) {
    if (!access.read_only)
      runner.emplace(engine.database(), engine.cluster(), services.jobs, folder,
                     LeaderPass{access.token, authority_file});
  }

  const Access access;
  const std::string scheme;  // "http" or "https".
  const std::string authority_file;
  Services services;
  QueryGate gate;
  RequestRecord record;
  std::optional<JobRunner> runner;
};

}  // namespace diplo

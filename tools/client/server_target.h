// A running master, reached over HTTP.
#pragma once

#include "tools/client/server_call.h"
#include "tools/client/target.h"

namespace diplo {

// Reads --server, --tls-ca and the token. The URL may be that of the SPARQL endpoint, and may lack "http://".
absl::StatusOr<Server> ReadServer(const Arguments& arguments);

// Connects when first used.
std::unique_ptr<Target> ConnectToServer(Server server);

enum class WorkerChange : uint8_t { kAdd, kRemove };

// Only a running cluster can change its workers, so this is no call of Target. Returns the status once the
// shards have been spread anew.
absl::StatusOr<DatabaseStatus> ChangeWorkers(const Server& server, WorkerChange change,
                                             std::string_view address);
// The status as the leader has it. A standby's own lacks the progress of such a change.
absl::StatusOr<DatabaseStatus> LeaderStatus(const Server& server);

}  // namespace diplo

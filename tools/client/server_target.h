// A running master, reached over HTTP.
#pragma once

#include "tools/client/http_client.h"
#include "tools/client/target.h"

namespace diplo {

// By --server, --tls-ca and the token. The URL may be that of the SPARQL endpoint, and may lack "http://".
absl::StatusOr<Server> ReadServer(const Arguments& arguments);

// Connects when first used.
std::unique_ptr<Target> ConnectToServer(Server server);

}  // namespace diplo

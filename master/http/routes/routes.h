// Offers a database over HTTP. This is the only header of the routes that `diplo serve` includes, and no
// other command includes any. The table in routes.cc says what each URL does, and who may ask for it.
#pragma once

#include <string>

#include "master/engine/engine.h"
#include "master/http/transport/access.h"
#include "master/http/transport/server.h"

namespace diplo {

struct EndpointOptions {
  std::string folder;  // Of the database.
  Access access;
  std::string scheme;          // "http" or "https".
  std::string authority_file;  // Vouches for the certificates of other masters. May be empty.
};

// Returns the handler for a master's HttpServer. Unless access is read-only, the master also runs jobs until
// the handler is destroyed, wherever it is held. `engine` must outlive it.
HttpServer::Handler OpenEndpoint(Engine& engine, EndpointOptions options);

}  // namespace diplo

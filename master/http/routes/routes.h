// What each URL does, and who may ask for it.
#pragma once

#include "master/http/routes/endpoint.h"
#include "master/http/transport/server.h"

namespace diplo {

// The handler of a master's HttpServer. Checks the path, the method and the right, and calls the route.
absl::Status Route(Endpoint& endpoint, const Arrival& arrival);

}  // namespace diplo

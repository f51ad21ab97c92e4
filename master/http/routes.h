// What each URL does.
#pragma once

#include "master/http/exchange.h"

namespace diplo {

// Checks the path and the method, and calls the route. An error becomes the response.
absl::Status Route(Exchange& exchange);

}  // namespace diplo

// The routes that take a query or an update, as in the SPARQL 1.1 Protocol.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

absl::Status ServeSparql(Exchange& exchange);
absl::Status ServeExplain(Exchange& exchange);
absl::Status ServeGraphs(Exchange& exchange);

}  // namespace diplo

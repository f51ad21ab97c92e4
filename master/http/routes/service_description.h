// The SPARQL 1.1 Service Description, which answers a GET of /sparql without a query.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

absl::Status DescribeService(Exchange& exchange);

}  // namespace diplo

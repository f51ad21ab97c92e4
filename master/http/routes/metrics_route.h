// /metrics
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

absl::Status ServeMetrics(Exchange& exchange);

}  // namespace diplo

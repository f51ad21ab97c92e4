// /metrics
#pragma once

#include "master/http/exchange.h"

namespace diplo {

absl::Status ServeMetrics(Exchange& exchange);

}  // namespace diplo

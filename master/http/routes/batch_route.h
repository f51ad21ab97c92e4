// /batch: many queries in one request. transport/posted_batch.h describes the request and the response.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

absl::Status ServeBatch(Exchange& exchange);

}  // namespace diplo

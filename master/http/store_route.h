// /store: GET and POST of the Graph Store Protocol, and of the whole dataset.
#pragma once

#include "master/http/exchange.h"

namespace diplo {

absl::Status ServeStore(Exchange& exchange);

}  // namespace diplo

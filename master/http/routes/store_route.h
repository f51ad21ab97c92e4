// /store: the Graph Store Protocol, and the same methods on the whole dataset.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

// A longer path names a graph directly: its IRI is the URL.
inline constexpr std::string_view kGraphPathStart = "/store/";

absl::Status ServeStore(Exchange& exchange);

}  // namespace diplo

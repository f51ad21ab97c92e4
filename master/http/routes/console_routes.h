// The web console, and the routes that exist mainly for it.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

inline constexpr std::string_view kConsolePathStart = "/console/";
inline constexpr std::string_view kQueriesPathStart = "/queries/";

absl::Status ServeConsole(Exchange& exchange);
absl::Status ServeTemplates(Exchange& exchange);
absl::Status ServeQueries(Exchange& exchange);

}  // namespace diplo

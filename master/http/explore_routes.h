// /search and /paths.
#pragma once

#include "master/http/exchange.h"

namespace diplo {

inline constexpr std::string_view kPathsPathStart = "/paths/";

absl::Status ServeSearch(Exchange& exchange);
absl::Status ServePaths(Exchange& exchange);

}  // namespace diplo

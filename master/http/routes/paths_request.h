// Reads the URLs under /paths.
#pragma once

#include <string_view>

#include "master/http/transport/parameters.h"
#include "master/service/requests.h"

namespace diplo {

inline constexpr std::string_view kPathsPathStart = "/paths/";

// `path` is that of the URL, and starts with /paths.
absl::StatusOr<PathsRequest> ReadPathsRequest(std::string_view method, std::string_view path,
                                              const Parameters& parameters);

}  // namespace diplo

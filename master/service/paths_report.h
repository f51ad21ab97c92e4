// The answers of /paths, for the server and for the command that opens a database itself.
#pragma once

#include <string>

#include "master/http/transport/parameters.h"
#include "master/paths/path_keeper.h"

namespace diplo {

// `path` is that of the URL, and starts with /paths.
absl::StatusOr<std::string> PathsReport(paths::PathKeeper& keeper, std::string_view method,
                                        std::string_view path, const Parameters& parameters,
                                        const Cancellation& cancellation);

}  // namespace diplo

// The answer of /search, for the server and for the command that opens a database itself.
#pragma once

#include <string>

#include "master/engine/database.h"
#include "master/http/transport/parameters.h"

namespace diplo {

inline constexpr uint64_t kUsualPage = 20;
inline constexpr uint64_t kLongestPage = 100'000;

absl::StatusOr<std::string> SearchReport(Database& database, const Parameters& parameters,
                                         const Cancellation& cancellation);

}  // namespace diplo

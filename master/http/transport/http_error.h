// Which HTTP code answers which absl::Status.
#pragma once

#include <string_view>

#include "absl/status/status.h"

namespace diplo {

// An error that is answered with exactly this code.
absl::Status HttpError(int code, std::string_view message);

// Turns FailedPrecondition into a 409, for the routes on which it means that the database is in no state for
// the request. Elsewhere it is a fault of the server.
absl::Status AsConflict(const absl::Status& status);

int HttpCodeOf(const absl::Status& error);

// Such as "404 Not Found".
std::string_view StatusLineOf(int code);

}  // namespace diplo

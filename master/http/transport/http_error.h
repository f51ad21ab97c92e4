// Statuses as HTTP codes.
#pragma once

#include <string_view>

#include "absl/status/status.h"

namespace diplo {

// An error that is answered with exactly this code.
absl::Status HttpError(int code, std::string_view message);

int HttpCodeOf(const absl::Status& error);

// Such as "404 Not Found".
std::string_view StatusLineOf(int code);

}  // namespace diplo

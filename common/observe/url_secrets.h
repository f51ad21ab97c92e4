// Keeps the secrets that URLs may hold out of logs, messages and reports.
#pragma once

#include <string>
#include <string_view>

namespace diplo {

// `text` may be a URL, a sentence or a query. In each URL in it, "***" takes the place of the user and the
// password, and of the value of each parameter that is named like a signature, a token or a key.
std::string MaskUrlSecrets(std::string_view text);

}  // namespace diplo

// The longest query that a server takes. An update may be longer, since it needs the right to write.
#pragma once

#include <string_view>

#include "master/http/transport/http_error.h"

namespace diplo {

inline absl::Status CheckQueryLength(std::string_view text) {
  return text.size() <= size_t{32} << 20 ? absl::OkStatus() : HttpError(413, "a query may take up to 32 MiB");
}

}  // namespace diplo

// How a retried write is told from another that reuses its id.
//
// The receipt of a write holds a fingerprint of all that is known before the write runs, which the writer
// compares. Content that arrives as a stream is known only afterwards. Its digest is therefore part of the
// receipt's result, and the caller compares it: on a retry, it reads the stream without storing anything.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace diplo {

struct WriteId {
  std::string_view id;  // Empty: the write has none.
  uint64_t fingerprint = 0;
};

inline absl::Status ReusedIdError(std::string_view id) {
  return absl::InvalidArgumentError("the id '" + std::string(id) +
                                    "' belongs to another write, so this one was not carried out");
}

}  // namespace diplo

// Takes in a whole upload before it is used, so that no write waits for a slow client.
#pragma once

#include <memory>
#include <string>

#include "common/rdf/byte_stream.h"

namespace diplo {

// Reads `source` to its end, and gives the same bytes. All but the last megabyte lie in a nameless file in
// `folder` until they have been read.
absl::StatusOr<std::unique_ptr<ByteSource>> Spool(ByteSource& source, const std::string& folder);

}  // namespace diplo

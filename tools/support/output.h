// Where a command writes a document.
#pragma once

#include <functional>
#include <string>

#include "common/io/byte_stream.h"
#include "tools/support/command_line.h"

namespace diplo {

inline constexpr Flag kToFlag{"to", "FILE|URL",
                              "write to this file or s3:// object (default: standard output)"};

inline bool IsInS3(std::string_view place) { return place.starts_with("s3://"); }

// Lets `write` fill `place`, which is a file, "-" for standard output, or an s3:// object. An object appears
// only if `write` succeeds.
absl::Status WriteTo(const std::string& place, std::string_view media_type,
                     const std::function<absl::Status(ByteSink&)>& write);

}  // namespace diplo

// Text as people save it, turned into plain UTF-8. Data, query files and the config all pass through here.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "common/io/byte_stream.h"

namespace diplo {

// Drops a byte-order mark, and converts UTF-16 and UTF-32, which are recognized with or without one. Other
// bytes pass unchecked. `name` is for messages.
std::unique_ptr<ByteSource> DecodeText(std::unique_ptr<ByteSource> bytes, std::string name);

// Decodes all of `bytes`. What is not UTF-8 by then is an error that gives its line and the likely encoding.
absl::StatusOr<std::string> ReadText(std::unique_ptr<ByteSource> bytes, const std::string& name);

// Turns CRLF and CR into LF.
std::string NormalizeLineBreaks(std::string_view text);

}  // namespace diplo

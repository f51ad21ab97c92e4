// Undoes gzip, bzip2, xz and zstd, each through its own library. libarchive's readers would drop whatever
// follows the last good stream, verify no gzip checksum, and refuse zstd's long windows.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/io/byte_stream.h"

namespace diplo {

enum class Compression : uint8_t { kGzip, kBzip2, kXz, kZstd };

// Recognizes a compression by the first ten bytes of a file.
std::optional<Compression> CompressionOf(std::string_view start);

// Reads any number of streams in a row, after which only zeros may follow. Anything else is an error that
// gives `name`, as is a stream that is damaged or cut short.
std::unique_ptr<ByteSource> Uncompress(Compression compression, std::unique_ptr<ByteSource> packed,
                                       std::string name);

}  // namespace diplo

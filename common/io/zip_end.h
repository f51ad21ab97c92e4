// Checks a zip file that was read from its start against the record at its end.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace diplo {

// A reader that streams a zip file passes over an entry whose header is damaged, and stops at the first
// directory, without a word. The end record shows both.
//
// `tail` is the last 65 KiB or more of a file of `file_bytes`, in which `entries` were found. Returns what is
// wrong, if anything is.
std::optional<std::string> FindZipFault(std::string_view tail, uint64_t file_bytes, uint64_t entries);

}  // namespace diplo

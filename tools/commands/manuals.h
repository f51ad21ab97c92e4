// Man pages and shell completion, from what the commands say of themselves.
#pragma once

#include <map>
#include <string>

namespace diplo {

// The text of each file, by its path: "man1/..." and "completions/...".
std::map<std::string, std::string> Manuals();

}  // namespace diplo

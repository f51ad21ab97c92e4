// Man pages and shell completion, generated from the summary, flags and examples of each Command.
#pragma once

#include <map>
#include <string>

namespace diplo {

// The text of each file, by its path: "man1/..." and "completions/...".
std::map<std::string, std::string> Manuals();

}  // namespace diplo

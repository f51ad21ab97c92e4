// What the commands share that ask a question and print its answer.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>

#include "tools/support/command_line.h"

namespace diplo {

inline constexpr Flag kLimitFlag{"limit", "N", "the length of the page (default: 20)"};
inline constexpr Flag kOffsetFlag{"offset", "N", "how many to skip"};
inline constexpr Flag kJsonFlag{"json", nullptr, "print JSON, as the server does"};

// Asks the target for a page, with progress while an index is built, and prints the answer by `describe`.
absl::Status Explore(const Arguments& arguments, const char* method, const std::string& path,
                     std::string parameters, std::string (*describe)(const nlohmann::json&));

}  // namespace diplo

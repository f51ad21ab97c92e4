// What the commands share that send a ServiceRequest and print its report.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>

#include "master/service/requests.h"
#include "tools/support/command_line.h"

namespace diplo {

inline constexpr Flag kLimitFlag{"limit", "N", "the length of the page (default: 20)"};
inline constexpr Flag kOffsetFlag{"offset", "N", "how many to skip"};
inline constexpr Flag kJsonFlag{"json", nullptr, "print JSON, as the server does"};

// By --limit and --offset.
absl::StatusOr<Paging> ReadPaging(const Arguments& arguments);

// Opens the target and sends it the request, showing progress while an index is built. Prints the report as
// it is with --json; else the text that `describe` makes of it, and a note if the list goes on.
absl::Status Explore(const Arguments& arguments, const ServiceRequest& request,
                     std::string (*describe)(const nlohmann::json&));

}  // namespace diplo

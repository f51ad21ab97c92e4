// Reads the config from TOML.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "master/config/config.h"

namespace diplo {

// An error gives `name` and the line. A mistake is InvalidArgument; a layout that Diplo cannot build is
// Unimplemented.
absl::StatusOr<Config> ParseConfig(std::string_view text, std::string_view name);

absl::StatusOr<Config> ReadConfigFile(const std::string& path);

}  // namespace diplo

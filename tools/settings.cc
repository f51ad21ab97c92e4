#include "tools/settings.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/storage/status_macros.h"
#include "master/config_file.h"
#include "worker/local_worker.h"

namespace diplo {

absl::StatusOr<Address> ParseAddress(std::string_view flag, std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon != text.npos && colon > 0) {
    Address address{std::string(text.substr(0, colon))};
    const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), address.port);
    const bool is_bracketed = address.host.starts_with('[') && address.host.ends_with(']');
    const bool is_host = is_bracketed || address.host.find_first_of(":/ ") == text.npos;
    if (error == std::errc() && end == text.end() && is_host) return address;
  }
  return UsageError(fmt::format("--{} needs HOST:PORT, not '{}'", flag, text));
}

absl::StatusOr<size_t> MemoryOf(const Arguments& arguments) {
  constexpr double kLeast = 16 << 20;
  constexpr double kMost = 0x1p60;
  if (!arguments.Has("memory")) return 0;
  const std::string text = absl::AsciiStrToUpper(arguments.Get("memory"));
  double bytes = 0;
  std::string_view unit(std::from_chars(text.data(), text.data() + text.size(), bytes).ptr);
  if (unit.starts_with(' ')) unit.remove_prefix(1);
  const size_t power = unit.empty() ? unit.npos : std::string_view("KMGT").find(unit[0]);
  if (power != unit.npos) {
    bytes = std::ldexp(bytes, 10 * static_cast<int>(power + 1));
    unit.remove_prefix(unit.substr(1) == "IB" ? 2 : 1);
  }
  if ((unit.empty() || unit == "B") && bytes >= kLeast && bytes <= kMost) return static_cast<size_t>(bytes);
  return UsageError(fmt::format("--memory needs a size of at least 16M, such as 512M or 4G, not '{}'",
                                arguments.Get("memory")));
}

absl::StatusOr<std::unique_ptr<Database>> OpenDatabase(const Arguments& arguments, bool create) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  DatabaseOptions options{.folder = arguments.Get("db"), .create = create};
  options.open_embedded_worker = OpenLocalWorker;
  ASSIGN_OR_RETURN(options.memory, MemoryOf(arguments));
  if (arguments.Has("workers")) {
    options.workers = absl::StrSplit(arguments.Get("workers"), ',');
    for (std::string& worker : options.workers) {
      absl::StripAsciiWhitespace(&worker);
      RETURN_IF_ERROR(ParseAddress("workers", worker).status());
    }
  }
  if (arguments.Has("config")) {
    ASSIGN_OR_RETURN(options.config, ReadConfigFile(arguments.Get("config")));
  }
  return Database::Open(std::move(options));
}

}  // namespace diplo

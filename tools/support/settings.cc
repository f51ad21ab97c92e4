#include "tools/support/settings.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/observe/log.h"
#include "master/config/config_file.h"
#include "tools/support/quantities.h"
#include "worker/local_worker.h"

namespace diplo {

absl::StatusOr<Address> ParseAddress(std::string_view flag, std::string_view text) {
  if (std::optional<Address> address = ReadAddress(text)) return *std::move(address);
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

std::vector<std::string> ListOf(const Arguments& arguments, std::string_view flag) {
  if (!arguments.Has(flag)) return {};
  std::vector<std::string> items = absl::StrSplit(arguments.Get(flag), ',');
  for (std::string& item : items) absl::StripAsciiWhitespace(&item);
  return items;
}

absl::StatusOr<DatabaseOptions> ReadDatabaseOptions(const Arguments& arguments, bool create) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  DatabaseOptions options{.folder = arguments.Get("db"), .create = create};
  options.open_embedded_worker = OpenEmbeddedWorker;
  ASSIGN_OR_RETURN(options.memory, MemoryOf(arguments));
  options.workers = ListOf(arguments, "workers");
  for (const std::string& worker : options.workers) RETURN_IF_ERROR(ParseAddress("workers", worker).status());
  if (arguments.Has("config")) {
    ASSIGN_OR_RETURN(options.config, ReadConfigFile(arguments.Get("config")));
  }
  ASSIGN_OR_RETURN(options.config.cluster.trust, ReadTrust(arguments));
  return options;
}

absl::StatusOr<std::string> ReadAuthorityFile(const Arguments& arguments) {
  if (arguments.Has("tls-ca")) RETURN_IF_ERROR(OpenFile(arguments.Get("tls-ca")).status());
  return arguments.Get("tls-ca");
}

void LogResources(size_t memory) {
  Log(LogLevel::kInfo, fmt::format("Using {} and {} MiB of memory.", Counted(CoreCount(), "core"),
                                   (memory != 0 ? memory : DefaultMemory()) >> 20));
}

std::string TemporaryFolder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != 0 ? folder : "/tmp";
}

}  // namespace diplo

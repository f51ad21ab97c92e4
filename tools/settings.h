// The flags that say which database to open, and how.
#pragma once

#include <cstdint>
#include <string>

#include "master/database.h"
#include "tools/command_line.h"

namespace diplo {

inline constexpr Flag kDbFlag{"db", "DIR", "the folder of the database"};
inline constexpr Flag kServerFlag{"server", "URL", "a running 'diplo serve', such as http://127.0.0.1:7878"};
inline constexpr Flag kWorkersFlag{"workers", "HOST:PORT,...",
                                   "the 'diplo worker' processes (default: one, embedded)"};
inline constexpr Flag kConfigFlag{"config", "FILE", "settings, in TOML"};
inline constexpr Flag kMemoryFlag{"memory", "SIZE",
                                  "memory to use, such as 512M or 4G (default: a quarter of the machine's)"};

struct Address {
  std::string host;  // An IPv6 address keeps its brackets.
  uint16_t port = 0;

  std::string text() const { return host + ":" + std::to_string(port); }
};

// Reads HOST:PORT. `flag` is for the message.
absl::StatusOr<Address> ParseAddress(std::string_view flag, std::string_view text);

// The bytes that --memory gives, or 0 without it.
absl::StatusOr<size_t> MemoryOf(const Arguments& arguments);

// Opens the database that --db, --config, --memory and --workers describe.
absl::StatusOr<std::unique_ptr<Database>> OpenDatabase(const Arguments& arguments, bool create);

}  // namespace diplo

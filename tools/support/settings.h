// The flags that say which database to open, and how.
#pragma once

#include <cstdint>
#include <string>

#include "common/net/address.h"
#include "master/engine/engine.h"
#include "tools/support/command_line.h"
#include "tools/support/secrets.h"

namespace diplo {

inline constexpr Flag kDbFlag{"db", "DIR", "the folder of the database"};
inline constexpr Flag kServerFlag{"server", "URL", "a running 'diplo serve', such as http://127.0.0.1:7878"};
inline constexpr Flag kAuthorityFlag{"tls-ca", "FILE",
                                     "vouches for the server's certificate, beside the system's authorities"};
inline constexpr Flag kWorkersFlag{"workers", "HOST:PORT,...",
                                   "the 'diplo worker' processes (default: one, embedded)"};
inline constexpr Flag kConfigFlag{"config", "FILE", "settings, in TOML"};
inline constexpr Flag kIdFlag{"id", "TEXT",
                              "names the write, so that it applies once however often it is repeated"};
inline constexpr Flag kMemoryFlag{"memory", "SIZE",
                                  "memory to use, such as 512M or 4G (default: a quarter of the machine's)"};

// Reads HOST:PORT. `flag` is for the message.
absl::StatusOr<Address> ParseAddress(std::string_view flag, std::string_view text);

// The bytes that --memory gives, or 0 without it.
absl::StatusOr<size_t> MemoryOf(const Arguments& arguments);

// What --db, --config, --memory, --workers and the secret describe.
absl::StatusOr<DatabaseOptions> ReadDatabaseOptions(const Arguments& arguments, bool create);

// The file that --tls-ca names, once it has proved readable; empty without the flag.
absl::StatusOr<std::string> ReadAuthorityFile(const Arguments& arguments);

// The value of a flag, split at commas.
std::vector<std::string> ListOf(const Arguments& arguments, std::string_view flag);

// Where scratch files go: TMPDIR, or else /tmp.
std::string TemporaryFolder();

// Tells a server's log how many cores and how much memory it uses. `memory` is as from MemoryOf.
void LogResources(size_t memory);

}  // namespace diplo

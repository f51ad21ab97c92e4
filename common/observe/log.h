// The log of a server, on standard error.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace diplo {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError };
inline constexpr const char* kLogLevelNames[] = {"debug", "info", "warning", "error"};

// While a LogWriter exists, messages of level `least` and above are written; without one, Log does nothing. A
// process has at most one.
class LogWriter {
 public:
  explicit LogWriter(LogLevel least);
  ~LogWriter();
  LogWriter(const LogWriter&) = delete;
  LogWriter& operator=(const LogWriter&) = delete;
};

bool IsLogged(LogLevel level);

// Thread-safe. It never waits for whoever reads the log: if that falls far behind, old lines are dropped.
// `message` stays one line, since control characters and bytes that are not UTF-8 are escaped. Secrets in
// URLs are masked.
void Log(LogLevel level, std::string_view message);

// Quotes the start of `text` for use in a message, escaped so that it cannot close its own quotes.
std::string LogQuoted(std::string_view text, size_t most_bytes = 2000);

}  // namespace diplo

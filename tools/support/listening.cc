#include "tools/support/listening.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include "common/base/status_macros.h"

namespace diplo {

absl::StatusOr<Access> ReadAccess(const Arguments& arguments, const Address& address) {
  Access access{.read_only = arguments.Has("read-only"), .on_loopback = IsLoopback(address.host)};
  ASSIGN_OR_RETURN(access.token, ReadToken(arguments));
  ASSIGN_OR_RETURN(access.read_token, ReadReadToken(arguments));
  if (!access.token.empty() && access.token == access.read_token)
    return absl::InvalidArgumentError("the read token is the same as the token, and so would allow writes");
  return access;
}

absl::StatusOr<std::unique_ptr<TlsIdentity>> ReadTlsIdentity(const Arguments& arguments) {
  if (arguments.Has("tls-cert"))
    return TlsIdentity::Open(arguments.Get("tls-cert"), arguments.Get("tls-key", arguments.Get("tls-cert")));
  if (arguments.Has("tls-key")) return UsageError("--tls-key needs --tls-cert");
  return nullptr;
}

absl::StatusOr<LogLevel> ReadLogLevel(const Arguments& arguments, LogLevel fallback) {
  if (!arguments.Has("log-level")) return fallback;
  for (size_t level = 0; level < std::size(kLogLevelNames); ++level) {
    if (arguments.Get("log-level") == kLogLevelNames[level]) return static_cast<LogLevel>(level);
  }
  return UsageError(
      fmt::format("--log-level is debug, info, warning or error, not '{}'", arguments.Get("log-level")));
}

absl::Status CheckGuarded(const Address& address, const Trust& trust) {
  if (trust.has_secret() || IsLoopback(address.host)) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format(
      "anybody who reaches {} could read and change the data; give all masters and workers the same "
      "--token-file or --secret-file",
      address.host));
}

void RaiseFileLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace diplo

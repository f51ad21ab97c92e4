#include "tools/support/secrets.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"

namespace diplo {
namespace {

constexpr size_t kLongest = 1024;

absl::StatusOr<std::string> ReadSecret(const Arguments& arguments, const Flag& flag, const char* variable) {
  const char* const value = std::getenv(variable);
  std::string secret = value != nullptr ? value : "";
  if (arguments.Has(flag.name)) {
    ASSIGN_OR_RETURN(secret, ReadTextFile(arguments.Get(flag.name)));
  }
  absl::StripAsciiWhitespace(&secret);
  const std::string source = arguments.Get(flag.name, variable);
  if (secret.empty() && arguments.Has(flag.name)) return absl::InvalidArgumentError(source + " is empty");
  if (secret.size() <= kLongest && std::all_of(secret.begin(), secret.end(), absl::ascii_isgraph))
    return secret;
  return absl::InvalidArgumentError(
      fmt::format("{} must hold one word of up to {} ASCII characters; 'openssl rand -hex 24' makes one",
                  source, kLongest));
}

}  // namespace

absl::StatusOr<std::string> ReadToken(const Arguments& arguments) {
  return ReadSecret(arguments, kTokenFlag, "DIPLO_TOKEN");
}

absl::StatusOr<std::string> ReadReadToken(const Arguments& arguments) {
  return ReadSecret(arguments, kReadTokenFlag, "DIPLO_READ_TOKEN");
}

// It is etcd that sets the rules for this one, so it may hold any character. Only a file's last line break
// goes.
absl::StatusOr<std::string> ReadEtcdPassword(const Arguments& arguments) {
  if (!arguments.Has(kEtcdPasswordFlag.name)) {
    const char* const value = std::getenv("DIPLO_ETCD_PASSWORD");
    return std::string(value != nullptr ? value : "");
  }
  ASSIGN_OR_RETURN(std::string password, ReadTextFile(arguments.Get(kEtcdPasswordFlag.name)));
  for (const char ending : {'\n', '\r'}) {
    if (password.ends_with(ending)) password.pop_back();
  }
  return password;
}

// Whoever gives the master a token need not have meant it for the workers on its own machine.
absl::StatusOr<Trust> ReadTrust(const Arguments& arguments) {
  ASSIGN_OR_RETURN(std::string secret, ReadSecret(arguments, kSecretFlag, "DIPLO_CLUSTER_SECRET"));
  if (!secret.empty()) return Trust(std::move(secret));
  ASSIGN_OR_RETURN(secret, ReadToken(arguments));
  return secret.empty() ? Trust() : Trust(std::move(secret), /*spares_loopback=*/true);
}

}  // namespace diplo

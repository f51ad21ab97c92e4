// The flags and the setup that `diplo serve` and `diplo worker` share.
#pragma once

#include <memory>

#include "common/net/address.h"
#include "master/http/transport/access.h"
#include "master/http/transport/tls.h"
#include "tools/support/secrets.h"

namespace diplo {

inline constexpr Flag kCertificateFlag{"tls-cert", "FILE",
                                       "serve HTTPS with this certificate or chain, in PEM"};
inline constexpr Flag kKeyFlag{"tls-key", "FILE", "its private key (default: in the same file)"};
inline constexpr Flag kLogLevelFlag{"log-level", "LEVEL", "debug, info (the default), warning or error"};

// Reads the tokens and --read-only, for an HTTP server at `address`.
absl::StatusOr<Access> ReadAccess(const Arguments& arguments, const Address& address);

// Null without --tls-cert.
absl::StatusOr<std::unique_ptr<TlsIdentity>> ReadTlsIdentity(const Arguments& arguments);

absl::StatusOr<LogLevel> ReadLogLevel(const Arguments& arguments, LogLevel fallback);

// Fails if a port between masters and workers would be open beyond loopback without a shared secret.
absl::Status CheckGuarded(const Address& address, const Trust& trust);

// Raises the limit on open files as far as it goes. Connections and the stores' files share it, and it is
// often as low as 1,024.
void RaiseFileLimit();

}  // namespace diplo

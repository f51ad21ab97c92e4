// What a master and a worker share as servers.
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

// For an HTTP server at `address`.
absl::StatusOr<Access> ReadAccess(const Arguments& arguments, const Address& address);

// Null without --tls-cert.
absl::StatusOr<std::unique_ptr<TlsIdentity>> ReadTlsIdentity(const Arguments& arguments);

absl::StatusOr<LogLevel> ReadLogLevel(const Arguments& arguments, LogLevel fallback);

// Fails if a port for the processes of a cluster would be open to strangers.
absl::Status CheckGuarded(const Address& address, const Trust& trust);

// Connections and the stores' files share one limit, which is often as low as 1,024.
void RaiseFileLimit();

}  // namespace diplo

// Tokens and secrets. They come from a file or the environment, since all users can see a command line.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "common/shard/trust.h"
#include "tools/support/command_line.h"

namespace diplo {

inline constexpr Flag kTokenFlag{"token-file", "FILE", "holds the server's token (default: DIPLO_TOKEN)"};
inline constexpr Flag kReadTokenFlag{"read-token-file", "FILE",
                                     "holds a token that reading then needs (default: DIPLO_READ_TOKEN)"};
inline constexpr Flag kSecretFlag{
    "secret-file", "FILE",
    "holds what masters and workers share (default: DIPLO_CLUSTER_SECRET, else the token)"};
inline constexpr Flag kEtcdPasswordFlag{"etcd-password-file", "FILE",
                                        "holds the password of etcd's user (default: DIPLO_ETCD_PASSWORD)"};

// Each is empty if it is not given.
absl::StatusOr<std::string> ReadToken(const Arguments& arguments);
absl::StatusOr<std::string> ReadReadToken(const Arguments& arguments);
absl::StatusOr<std::string> ReadEtcdPassword(const Arguments& arguments);
absl::StatusOr<Trust> ReadTrust(const Arguments& arguments);

}  // namespace diplo

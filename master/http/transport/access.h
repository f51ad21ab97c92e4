// Who may do what.
#pragma once

#include <string>

#include "master/config/server_config.h"
#include "master/http/transport/request.h"
#include "master/http/transport/response.h"

namespace diplo {

enum class Right : uint8_t {
  kNone,
  kRead,
  kAdminister,  // To see and stop others' requests, and to back up or verify all data.
  kWrite,
};

// With neither token, a server on loopback lets anybody on its machine do everything, and any other server
// lets anybody read.
struct Access {
  std::string token;       // Gives every right.
  std::string read_token;  // If it is set, reading needs this or `token`.
  bool read_only = false;
  bool on_loopback = true;

  // Fails with 401 or 403, and then may add headers to the response.
  absl::Status Check(Right right, const HttpConfig& config, const Request& request, Response& response) const;

  // Whether the request comes from the owner: it has `token`, or the server is on loopback and has no tokens.
  bool IsFromOwner(const Request& request) const;
};

}  // namespace diplo

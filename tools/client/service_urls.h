// Turns a ServiceRequest into the HTTP request that a server's routes read it back from.
#pragma once

#include <memory>

#include "master/service/requests.h"
#include "tools/client/server_call.h"

namespace diplo {

struct EncodedRequest {
  ServerCall call;
  std::unique_ptr<ByteSource> body;  // Owns that of `call`, unless the request brought its own.
};

// `request` must outlive the result. The `guard` of a write cannot be sent, and must be null.
EncodedRequest EncodeRequest(const ServiceRequest& request);

}  // namespace diplo

// An HTTP server that slow and idle clients cannot fill.
#pragma once

#include <functional>
#include <memory>

#include "common/base/cancellation.h"
#include "master/config/server_config.h"
#include "master/http/transport/request.h"
#include "master/http/transport/response.h"
#include "master/http/transport/socket.h"

namespace diplo {

// A request whose head has been read.
struct Arrival {
  Socket& socket;
  RequestReader& reader;
  Response& response;
  Cancellation& cancellation;  // Fires when the client leaves or the server stops.
  size_t connections;          // How many the server has open.
};

// Each connection has a thread, on which its requests are served. When there are too many connections, the
// one whose client has kept the server waiting longest is dropped.
//
// Destroying the server cancels the requests in progress. A write that is too far on to be cancelled still
// commits, and is answered.
class HttpServer {
 public:
  // If it returns an error, that becomes the response.
  using Handler = std::function<absl::Status(const Arrival&)>;

  // `listener` comes from Socket::Listen. `tls` may be null.
  static std::unique_ptr<HttpServer> Start(std::unique_ptr<Socket> listener, std::unique_ptr<TlsIdentity> tls,
                                           const HttpConfig& config, Handler handler);

  virtual ~HttpServer() = default;
};

}  // namespace diplo

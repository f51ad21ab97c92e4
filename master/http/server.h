// Serves a database over HTTP.
#pragma once

#include <memory>

#include "master/database.h"
#include "master/http/socket.h"

namespace diplo {

// Each connection has a thread, on which its queries start. Destroying the server cancels the queries in
// progress, and waits for a load that has all its input.
class HttpServer {
 public:
  // `listener` comes from Socket::Listen. `database` must outlive the server.
  static std::unique_ptr<HttpServer> Start(Database& database, std::unique_ptr<Socket> listener);

  virtual ~HttpServer() = default;
};

}  // namespace diplo

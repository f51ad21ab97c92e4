// Serves a database over HTTP.
#pragma once

#include <memory>
#include <string>

#include "master/database.h"
#include "master/http/socket.h"

namespace diplo {

// Each connection has a thread, on which its queries start. Destroying the server cancels the requests in
// progress. A write that is too far on to be cancelled commits, and is answered.
class HttpServer {
 public:
  // `listener` comes from Socket::Listen. `database` must outlive the server. `folder` is its folder.
  // The server also runs jobs.
  static std::unique_ptr<HttpServer> Start(Database& database, const std::string& folder,
                                           std::unique_ptr<Socket> listener);

  virtual ~HttpServer() = default;
};

}  // namespace diplo

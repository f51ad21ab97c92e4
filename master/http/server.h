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
  // `listener` comes from Socket::Listen. `database` must outlive the server. `scratch_folder` is its folder,
  // where large uploads wait and the path index lies.
  static std::unique_ptr<HttpServer> Start(Database& database, std::string scratch_folder,
                                           std::unique_ptr<Socket> listener);

  virtual ~HttpServer() = default;
};

}  // namespace diplo

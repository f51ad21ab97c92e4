// What a web page may do, by the origin that its browser names.
#pragma once

#include "master/config/server_config.h"
#include "master/http/transport/request.h"
#include "master/http/transport/response.h"

namespace diplo {

// Lets a page from a configured origin read the response. `methods` are those of the route.
void AllowOrigin(const HttpConfig& config, const Request& request, std::string_view methods,
                 Response& response);

// Whether the page that sent the request may write. A browser sends some POSTs without asking the server
// first, so any page could otherwise write to a server on its user's machine. A request without an Origin
// comes from no browser, and is trusted. Any other must come from this server's own origin or from one that
// is listed by name; "*" allows only reading.
bool IsTrustedOrigin(const HttpConfig& config, const Request& request);

// Whoever owns a name can point it at this server, and the browser then takes their page for the server's own
// (DNS rebinding). So the Host must be an address, "localhost", this machine's name, or listed.
bool IsOwnHost(const HttpConfig& config, const Request& request);

}  // namespace diplo

// What a web page may do, by the origin that its browser names.
#pragma once

#include "master/config.h"
#include "master/http/request.h"
#include "master/http/response.h"

namespace diplo {

// Lets a page from a configured origin read the response. `methods` are those of the route.
void AllowOrigin(const Config& config, const Request& request, std::string_view methods, Response& response);

// A browser sends some POSTs without asking first, so any page could write to a server on its user's
// machine. Only browsers send an Origin; it must be this server's own or listed by name, since "*" is for
// reading.
bool MayWrite(const Config& config, const Request& request);

}  // namespace diplo

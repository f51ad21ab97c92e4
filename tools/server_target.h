// A running master, reached over HTTP.
#pragma once

#include "tools/target.h"

namespace diplo {

// `url` is that of the server or of its SPARQL endpoint; "http://" may be left out. Connects when first used.
std::unique_ptr<Target> ConnectToServer(std::string url);

// What --server gives, with its scheme and without a path.
std::string ServerUrl(std::string url);

}  // namespace diplo

// A running master, reached over HTTP.
#pragma once

#include "tools/target.h"

namespace diplo {

// `url` is that of the server or of its SPARQL endpoint; "http://" may be left out. Connects when first used.
std::unique_ptr<Target> ConnectToServer(std::string url);

}  // namespace diplo

// A document on the web, as a source of bytes.
#pragma once

#include <memory>
#include <string>

#include "common/rdf/byte_stream.h"

namespace diplo {

// Streams an http: or https: URL, through redirects. A failed or incomplete transfer is an error of Read.
std::unique_ptr<ByteSource> Download(const std::string& url);

}  // namespace diplo

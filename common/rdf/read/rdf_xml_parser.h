// Parses RDF/XML.
#pragma once

#include <string_view>

#include "common/io/byte_stream.h"
#include "common/rdf/quad_sink.h"
#include "common/rdf/read/chunk.h"

namespace diplo {

// Streams a whole document. A lenient parser skips an element that breaks the rules of RDF/XML, with what is
// inside it; XML that is not well-formed always ends the document.
ChunkResult ParseRdfXml(const DocumentContext& document, ByteSource& source, QuadSink& sink);

// Whether the name `local` in the RDF namespace belongs to the syntax, and so cannot be a class or a
// property.
bool IsRdfXmlSyntaxName(std::string_view local);

}  // namespace diplo

// Parses N-Triples and N-Quads.
#pragma once

#include "common/rdf/quad_sink.h"
#include "common/rdf/read/chunk.h"

namespace diplo {

ChunkResult ParseLines(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink);

}  // namespace diplo

// N-Triples and N-Quads.
#pragma once

#include "common/rdf/chunk.h"
#include "common/rdf/quad_sink.h"

namespace diplo {

ChunkResult ParseLines(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink);

}  // namespace diplo

// Turtle and TriG.
#pragma once

#include "common/rdf/chunk.h"
#include "common/rdf/quad_sink.h"

namespace diplo {

ChunkResult ParseTurtle(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink);

}  // namespace diplo

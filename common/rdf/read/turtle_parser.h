// Parses Turtle and TriG.
#pragma once

#include "common/rdf/quad_sink.h"
#include "common/rdf/read/chunk.h"

namespace diplo {

ChunkResult ParseTurtle(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink);

}  // namespace diplo

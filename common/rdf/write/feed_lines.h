// A feed of quads as N-Quads.
#pragma once

#include "common/io/byte_stream.h"
#include "common/rdf/quad_sink.h"

namespace diplo {

// Runs the feed on all cores. Each write is whole lines, and one comes at a time.
absl::Status WriteFeed(const QuadFeed& feed, ByteSink& out);

}  // namespace diplo

// Writes what a reader gave, to see that it reads the same again.
#pragma once

#include "common/rdf/write/writer.h"
#include "tests/harness/quads.h"

namespace diplo::fuzz {

// Gives the writer all rows, and finishes it.
absl::Status WriteRows(const testing::Rows& rows, Writer& writer);

// Holds too if the format says that it cannot hold the quads.
absl::Status CheckRoundTrip(const testing::Rows& quads, RdfFormat format);

}  // namespace diplo::fuzz

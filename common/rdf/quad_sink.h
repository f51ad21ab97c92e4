// Where readers deliver quads.
#pragma once

#include <functional>
#include <span>

#include "absl/status/status.h"
#include "common/rdf/term.h"

namespace diplo {

// Used by one thread at a time.
class QuadSink {
 public:
  virtual ~QuadSink() = default;

  // The views need to live only for the call. An error stops the reader, which returns it.
  virtual absl::Status Add(const QuadView& quad) = 0;
};

// Delivers quads in any order, on up to one thread for each sink. Within one feed, equal blank node labels
// are the same node, and every label is valid in N-Triples.
using QuadFeed = std::function<absl::Status(std::span<QuadSink* const> sinks)>;

}  // namespace diplo

// What could be built to speed the recorded workload up, and what each would cost and save.
#pragma once

#include "master/cost/meter.h"
#include "master/engine/engine.h"

namespace diplo {

struct Proposal {
  enum class Kind : uint8_t { kMolecules, kWhole, kList, kLui, kAts };

  Kind kind = Kind::kMolecules;
  std::vector<Extension> extensions;  // For kMolecules.
  std::string predicate;              // For kList.

  uint64_t triples = 0;  // That the workers would hold beyond today's.
  uint64_t bytes = 0;
  double build_seconds = 0;
  double build_cpu_seconds = 0;

  // Of the recorded queries that it serves, all together.
  uint64_t runs = 0;
  double saved_seconds = 0;
  double saved_cpu_seconds = 0;
};

// Sizes molecules by scanning the data, so it takes seconds.
absl::StatusOr<std::vector<Proposal>> MakeProposals(Engine& engine, const Meter::Entries& workload,
                                                    uint64_t graph_index_bytes,
                                                    const Cancellation& cancellation);

// The present molecules with some more, as a manual layout.
Molecules Extended(const Molecules& present, const std::vector<Extension>& extensions);

}  // namespace diplo

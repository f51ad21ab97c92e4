// What could be built to speed the recorded workload up, and what each would cost and save.
#pragma once

#include "master/cost/meter.h"
#include "master/engine/engine.h"

namespace diplo {

struct Proposal {
  enum class Kind : uint8_t {
    kMolecules,  // Molecules that reach further, by copies.
    kWhole,      // All data on every worker.
    kList,       // A template list by value, for one predicate.
    kLui,        // The larger index of XML documents; see xml/index_keys.h.
    kAts,        // The larger index of graphs; see graph_index.h.
  };

  Kind kind = Kind::kMolecules;
  std::vector<Extension> extensions;  // For kMolecules.
  std::string predicate;              // For kList.

  uint64_t triples = 0;  // How many more the workers would hold than today.
  uint64_t bytes = 0;
  double build_seconds = 0;
  double build_cpu_seconds = 0;

  // Totals over the recorded queries that it would speed up.
  uint64_t runs = 0;
  double saved_seconds = 0;
  double saved_cpu_seconds = 0;
};

// It scans the data to count the copies that molecules would need, so it takes seconds.
absl::StatusOr<std::vector<Proposal>> MakeProposals(Engine& engine, const Meter::Entries& workload,
                                                    uint64_t graph_index_bytes,
                                                    const Cancellation& cancellation);

// The `present` molecules with `extensions` added, as a manual layout.
Molecules Extended(const Molecules& present, const std::vector<Extension>& extensions);

}  // namespace diplo

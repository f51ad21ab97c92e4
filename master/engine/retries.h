// What makes a load or an update the same as an earlier one with its id. See master/commit/write_id.h.
#pragma once

#include <cstdint>
#include <string_view>

#include "master/engine/database.h"

namespace diplo {

// A load is the same if it replaces and creates the same graphs, and has the same quads in any order. So a
// retry may come in another compression, or from a client that parses on several threads.
WriteId IdOfLoad(const LoadOptions& options);
// Runs `feed` into the sinks of `digester`, and gives the digest that the receipt keeps.
absl::StatusOr<uint64_t> DigestOfLoad(const QuadFeed& feed, const LoadOptions& options,
                                      QuadDigester& digester);

// An update is the same if it has the same text and dataset, and the same base if it has a relative IRI.
WriteId IdOfUpdate(std::string_view text, const QueryOptions& options);
// The StoredResult of an update: digests of what its id's fingerprint leaves out.
struct UpdateCircumstances {
  uint64_t dataset = 0;
  uint64_t base = 0;
};
UpdateCircumstances CircumstancesOfUpdate(const QueryOptions& options);
absl::Status CheckSameUpdate(std::string_view text, const QueryOptions& options, const StoredResult& stored);

}  // namespace diplo

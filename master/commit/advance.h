// The steps from one version to the next, which a write and the replay of its log share.
#pragma once

#include "master/catalog/snapshot.h"

namespace diplo {

// A changed quad's share of the memory of the master and of a worker, until it is folded.
inline constexpr size_t kBytesOfChange = 400;
// A merge's record in the log takes about as long to replay as so many changes.
inline constexpr uint64_t kChangesForMerge = 10'000;

// Adds a term, as AppendTermBytes gives it, under a key that its class has given out.
void AddRecentTerm(Snapshot& snapshot, std::string_view term, Key key);

// Takes in all recent terms, classes and languages. Those of failed writes are among them, so that the log
// lists terms as memory does.
void SeeAllTerms(Snapshot& snapshot);

// Looks for rdf:type if the generation has had none so far. Call it before each change or merge.
absl::Status FindTypePredicate(const Snapshot& snapshot);

// Gives the snapshot the Reach of its layout. An IRI that the layout names and the data lacks gets a key now,
// which it keeps if data with it comes. That happens only in a new generation, whose first commit logs the
// term.
absl::Status ResolveReach(Snapshot& snapshot);

// Brings the stamps, counts, templates and history in line with a change that a shard has taken.
void Advance(Snapshot& snapshot, uint32_t shard, std::shared_ptr<const ShardChange> change);

// Goes on from new bases, which have these totals. The history and the templates start anew, and are
// unpinned.
void AdvanceToBases(Snapshot& snapshot, Totals totals, Statistics statistics);

}  // namespace diplo

// The types and predicates of a database, and which types each predicate connects.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"

namespace diplo {

// Counted from the quads of all graphs, so it is exact. The planner's templates would not do: they go by
// storage classes, which say little about types, and they outlive the triples that they were learnt from.
//
// A type is an IRI that is the object of an rdf:type triple in any graph.
struct Schema {
  using Name = uint32_t;  // A place in `names`.

  struct Count {
    Name name = 0;
    uint64_t count = 0;
  };
  // A triple counts once for each pair of a type of its subject and a type of its object.
  struct Relation {
    Name from = 0;  // A type, or "" for a subject that has none.
    Name predicate = 0;
    Name to = 0;  // As `from`, or "literal".
    uint64_t triples = 0;
  };

  std::vector<std::string> names;  // Sorted.
  // In each list the commonest comes first, and equals are in the order of their names.
  std::vector<Count> types;       // With their subjects.
  std::vector<Count> predicates;  // With their triples.
  std::vector<Relation> templates;
};

class Cluster;
struct RunOptions;
struct Snapshot;
class StateMark;

// Keeps the schema of the version that was last asked for. That of any other costs two scans of all keys.
// Thread-safe.
class SchemaKeeper {
 public:
  absl::StatusOr<std::shared_ptr<const Schema>> Of(const Snapshot& snapshot, const Cluster& cluster,
                                                   const RunOptions& options);

 private:
  TimedMutex mutex_;  // Held while counting, so that only one count runs.
  std::shared_ptr<const StateMark> mark_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Schema> schema_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

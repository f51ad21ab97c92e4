// The templates of a generation, and the other counts that the planner uses.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/model/change.h"
#include "common/model/key.h"
#include "master/catalog/shared_list.h"

namespace diplo {

// The class of a stored key; for any other key, its tag.
inline ClassId ClassOf(Key key) { return key.is_stored() ? key.class_id() : static_cast<ClassId>(key.tag()); }

// A *wildcard* is a class id that stands for many classes, in a template that merges rare ones. As a subject
// class it stands for every class; as an object class, for all classes of one tag. These numbers reach the
// disk.
inline constexpr ClassId kAnySubjectClass = ClassId{1} << (Key::kPayloadBits - Key::kInstanceBits);
constexpr ClassId AnyClassOf(KeyTag tag) { return kAnySubjectClass + static_cast<ClassId>(tag); }
constexpr bool IsWildcard(ClassId id) { return id >= kAnySubjectClass; }
constexpr KeyTag TagOfWildcard(ClassId id) { return static_cast<KeyTag>(id - kAnySubjectClass); }

// The quads of one predicate from one class to another. Every quad has a template that covers its classes.
struct Template {
  ClassId subject_class = 0;
  ClassId object_class = 0;
  uint64_t triples = 0;
  uint64_t subjects = 0;  // Distinct subjects, and below distinct objects.
  uint64_t objects = 0;
  Key low = kUnbound;  // The least and the greatest object. All objects have one tag.
  Key high = kUnbound;
};

inline bool InCatalogOrder(const Template& a, const Template& b) {
  return a.object_class != b.object_class ? a.object_class < b.object_class
                                          : a.subject_class < b.subject_class;
}

struct ObjectCount {
  Key object;
  uint64_t triples;
};

inline constexpr size_t kFrequentObjects = 32;
inline constexpr size_t kMostTypes = 100'000;

struct PredicateStatistics {
  SharedList<Template> templates;  // InCatalogOrder.
  // The objects with the most triples, which an average would underestimate.
  SharedList<ObjectCount> frequent;
};

struct ClassCount {
  ClassId class_id;
  uint64_t subjects;
};

struct Statistics {
  // Whether a type that is missing from `types` can be added, as one that had no subjects so far. Call it
  // only for a type that is about to get some.
  bool MayListType() { return lists_all_types = lists_all_types && types.size() < kMostTypes; }

  absl::flat_hash_map<Key, PredicateStatistics> predicates;
  // For each type, all classes that have subjects of it. Past a cap, types are left out.
  absl::flat_hash_map<Key, SharedList<ClassCount>> types;
  bool lists_all_types = false;
  Key type_predicate = kUnbound;

  std::vector<std::string> languages;  // Each spelling of each language tag.
};

// Exact, unlike the statistics.
struct Totals {
  struct Shard {
    Stamp stamp = 0;
    uint64_t quads = 0;
  };
  std::vector<Shard> shards;
  uint64_t default_graph_quads = 0;
  uint64_t copied_quads = 0;
  // Since the generation was loaded: the quads that were deleted, and those of them that only changed their
  // graph. The others may have left terms behind that nothing uses.
  uint64_t deleted = 0;
  uint64_t moved = 0;

  std::vector<Stamp> stamps() const {
    std::vector<Stamp> all;
    for (const Shard& shard : shards) all.push_back(shard.stamp);
    return all;
  }

  uint64_t quads() const {
    uint64_t sum = 0;
    for (const Shard& shard : shards) sum += shard.quads;
    return sum;
  }
};

struct GraphList {
  std::vector<Key> names;          // Sorted.
  std::vector<uint64_t> subjects;  // Of each graph.
};

}  // namespace diplo

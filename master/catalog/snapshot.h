// One version of the database, as the master sees it.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "common/model/layout.h"
#include "master/catalog/catalog.h"
#include "master/catalog/graph_set.h"
#include "master/catalog/layout_records.h"
#include "master/catalog/pins.h"
#include "master/key_index/key_index.h"
#include "master/key_index/recent_terms.h"

namespace diplo {

class History;
class Reach;
class ReplicaMap;
class Searchable;
class TemplateTracker;

// Immutable once shared. Holding one pins its version: nothing that it needs is deleted, here or on
// a worker.
struct Snapshot {
  // The inline or stored key of a term, or kUnbound.
  absl::StatusOr<Key> Find(const TermView& term) const;
  // As KeyIndex::Decode, with the recent terms.
  absl::Status Decode(std::span<const Key> some, TermView* terms) const;
  // The term of an inline or stored key; TermKind::kNone for any other.
  absl::StatusOr<Term> TermOf(Key key) const;

  // The number of stored terms, including those that no quad uses any more.
  uint64_t CountTerms() const;

  // Their keys, and the void ones.
  KeySet AllKeys() const;

  // Changes to a later list of segments, and leaves behind the recent terms that it holds.
  void UseIndex(std::shared_ptr<const KeyIndex> index);

  const LayoutDesign& design() const { return built->design; }
  // Whether the layout is adaptive and has several shards, so that it learns from queries.
  bool adapts() const {
    return generation != 0 && layout.shards > 1 && design().molecules.strategy == Strategy::kAdaptive;
  }
  // False only if no subject of the class has a root type of the layout.
  bool MayHoldRoots(ClassId class_id) const;

  std::shared_ptr<const GenerationPin> generation_pin;
  std::shared_ptr<const std::vector<std::shared_ptr<const GenerationPin>>> segment_pins;
  std::shared_ptr<const StatePin> state_pin;

  uint64_t version = 0;
  Generation generation = 0;  // 0 while nothing is loaded; no worker holds that generation.
  uint64_t epoch = 0;         // The epoch of the leader under which this master has the version.
  Layout layout;
  Totals totals;
  GraphSet graphs;
  size_t recent_count = 0;     // How many of `recent` belong to this version.
  ClassId logged_classes = 0;  // How many classes the master's store knows of at this version.
  uint64_t unfolded = 0;       // What has changed since the last fold began, counted in quads.
  std::shared_ptr<const Catalog> catalog;

  // Shared by many versions of the generation. Only the writer adds to them.
  std::shared_ptr<const BuiltLayout> built;
  std::shared_ptr<const Reach> reach;  // Null unless there are copies.
  std::shared_ptr<const KeyIndex> keys;
  std::shared_ptr<RecentTerms> recent;
  std::shared_ptr<Searchable> words;
  std::shared_ptr<History> history;
  std::shared_ptr<ReplicaMap> replicas;
  std::shared_ptr<TemplateTracker> tracker;
};

}  // namespace diplo

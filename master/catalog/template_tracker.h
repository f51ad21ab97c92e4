// Keeps the templates true while the data changes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/model/change.h"
#include "master/catalog/catalog.h"
#include "master/key_index/class_table.h"

namespace diplo {

// A write may add a template or widen its range of objects, but never narrows one. So the templates still
// cover the data if the write is undone. Used by one thread at a time.
class TemplateTracker {
 public:
  explicit TemplateTracker(std::shared_ptr<const Catalog> catalog);

  void Note(const Edge& edge, bool insert);
  // Takes in the languages that are new since the last call.
  void NoteLanguages(const ClassTable& classes);
  // For a generation that has had no rdf:type so far.
  void NoteTypePredicate(Key predicate);
  Key type_predicate() const { return type_predicate_; }

  // A catalog that has a template for all that was noted. Unless `exact`, its counts may lag by a few
  // percent, because a new catalog copies the tables of predicates and types.
  std::shared_ptr<const Catalog> Current(bool exact = false);

 private:
  struct Draft {
    std::vector<Template> templates;
    std::vector<ObjectCount> frequent;
  };

  void CountType(const Edge& edge, bool insert);

  std::shared_ptr<const Catalog> catalog_;
  // The entries that have changed since `catalog_` was made. The next catalog shares all others with it.
  absl::flat_hash_map<Key, Draft> predicates_;
  absl::flat_hash_map<Key, std::vector<ClassCount>> types_;
  std::vector<Template> any_predicate_;
  std::vector<std::string> languages_;
  absl::flat_hash_set<std::string> known_languages_;  // The same, from when one is first noted.
  size_t languages_noted_ = 0;
  Key type_predicate_;
  bool lists_all_types_;
  uint64_t templates_;
  uint64_t quads_;  // Of `catalog_`.
  Edge last_{};
  uint64_t lag_ = 0;
  bool widened_ = false;
};

}  // namespace diplo

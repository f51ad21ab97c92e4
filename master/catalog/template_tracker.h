// Keeps the templates true while the data changes.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "common/model/change.h"
#include "master/catalog/catalog.h"

namespace diplo {

// Templates only ever widen, so a write that is undone need not be taken back. Used by one thread at a time.
class TemplateTracker {
 public:
  explicit TemplateTracker(std::shared_ptr<const Catalog> catalog) : catalog_(std::move(catalog)) {}

  void Note(const ShardChange& change);
  void NoteLanguage(std::string_view language);

  // A catalog that has a template for all that was noted. Unless `exact`, its counts may lag by a few
  // percent, because a new catalog is a copy of everything.
  std::shared_ptr<const Catalog> Current(bool exact = false);

 private:
  Statistics& statistics();
  void Count(const Edge& edge, bool insert);
  void CountType(const Edge& edge, bool insert);

  std::shared_ptr<const Catalog> catalog_;
  std::optional<Statistics> statistics_;  // Copied at the first write.
  Edge last_{};
  uint64_t lag_ = 0;
  bool widened_ = false;
};

}  // namespace diplo

#include "master/catalog/template_tracker.h"

#include <algorithm>
#include <tuple>

namespace diplo {
namespace {

// The planner divides by counts, so none falls to 0.
void Step(uint64_t& count, bool up) { count = up ? count + 1 : std::max<uint64_t>(count, 2) - 1; }

}  // namespace

Statistics& TemplateTracker::statistics() {
  if (!statistics_) statistics_ = catalog_->statistics();
  return *statistics_;
}

void TemplateTracker::Note(const ShardChange& change) {
  for (const Edge& edge : change.deletes) Count(edge, false);
  for (const Edge& edge : change.inserts) Count(edge, true);
  lag_ += change.size();
}

void TemplateTracker::NoteLanguage(std::string_view language) {
  std::vector<std::string>& languages = statistics().languages;
  if (std::find(languages.begin(), languages.end(), language) != languages.end()) return;
  languages.emplace_back(language);
  widened_ = true;
}

// Distinct subjects and objects are guesses: a subject counts once for each write, an object if it is a new
// extreme.
void TemplateTracker::Count(const Edge& edge, bool insert) {
  PredicateStatistics& counts = statistics().predicates[edge.predicate];
  const Template wanted{ClassOf(edge.from), ClassOf(edge.to), 1, 1, 1, edge.to, edge.to};
  const auto found =
      std::lower_bound(counts.templates.begin(), counts.templates.end(), wanted, InCatalogOrder);
  if (found == counts.templates.end() || InCatalogOrder(wanted, *found)) {
    counts.templates.insert(found, wanted);
    widened_ = true;
  } else {
    Step(found->triples, insert);
    if (insert && (edge.from != last_.from || edge.predicate != last_.predicate)) ++found->subjects;
    if (edge.to < found->low || edge.to > found->high) ++found->objects;
    found->subjects = std::min(found->subjects, found->triples);
    found->objects = std::min(found->objects, found->triples);
    found->low = std::min(found->low, edge.to);
    found->high = std::max(found->high, edge.to);
  }
  for (ObjectCount& count : counts.frequent) {
    if (count.object == edge.to) Step(count.triples, insert);
  }
  if (edge.predicate == statistics_->type_predicate) CountType(edge, insert);
  last_ = edge;
}

// A type that the catalog does not list stays out, and the planner goes by the templates.
void TemplateTracker::CountType(const Edge& edge, bool insert) {
  const auto type = statistics_->types.find(edge.to);
  if (type == statistics_->types.end()) return;
  for (ClassCount& count : type->second) {
    if (count.class_id == ClassOf(edge.from)) return Step(count.subjects, insert);
  }
  type->second.push_back({ClassOf(edge.from), 1});
  widened_ = true;
}

std::shared_ptr<const Catalog> TemplateTracker::Current(bool exact) {
  if (widened_ || lag_ > (exact ? 0 : std::max(catalog_->templates(), catalog_->quads() / 64))) {
    catalog_ = std::make_shared<Catalog>(*statistics_);
    widened_ = false;
    lag_ = 0;
  }
  return catalog_;
}

}  // namespace diplo

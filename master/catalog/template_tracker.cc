#include "master/catalog/template_tracker.h"

#include <algorithm>

#include "master/catalog/wildcards.h"

namespace diplo {
namespace {

// Each new type copies the table of types.
constexpr size_t kMostTypesOfSmallWrites = 10'000;

// The planner divides by counts, so none falls to 0.
void Step(uint64_t& count, bool up) { count = up ? count + 1 : std::max<uint64_t>(count, 2) - 1; }

// Returns whether that took a new template. Distinct subjects and objects are guesses: a subject counts once
// for each write, an object if it is a new extreme.
bool CountIn(std::vector<Template>& templates, size_t cap, const Edge& edge, bool insert, bool new_subject) {
  const std::optional<size_t> place = FindCover(templates, edge);
  if (!place) {
    Template added{ClassOf(edge.from), ClassOf(edge.to), 1, 1, 1, edge.to, edge.to};
    if (templates.size() >= cap) added = Widest(added);
    templates.insert(std::lower_bound(templates.begin(), templates.end(), added, InCatalogOrder), added);
    return true;
  }
  Template& found = templates[*place];
  Step(found.triples, insert);
  if (insert && new_subject) ++found.subjects;
  if (edge.to < found.low || edge.to > found.high) ++found.objects;
  found.subjects = std::min(found.subjects, found.triples);
  found.objects = std::min(found.objects, found.triples);
  found.low = std::min(found.low, edge.to);
  found.high = std::max(found.high, edge.to);
  return false;
}

}  // namespace

TemplateTracker::TemplateTracker(std::shared_ptr<const Catalog> catalog)
    : catalog_(std::move(catalog)),
      any_predicate_(catalog_->OfAnyPredicate().templates.ToVector()),
      languages_(catalog_->statistics().languages),
      type_predicate_(catalog_->statistics().type_predicate),
      lists_all_types_(catalog_->statistics().lists_all_types),
      templates_(catalog_->templates()),
      quads_(catalog_->quads()) {}

void TemplateTracker::NoteLanguages(const ClassTable& classes) {
  for (std::string& language : classes.LanguagesFrom(languages_noted_)) {
    ++languages_noted_;
    if (known_languages_.empty()) known_languages_.insert(languages_.begin(), languages_.end());
    if (!known_languages_.insert(language).second) continue;
    languages_.push_back(std::move(language));
    widened_ = true;
  }
}

void TemplateTracker::NoteTypePredicate(Key predicate) {
  type_predicate_ = predicate;
  widened_ = true;
}

void TemplateTracker::Note(const Edge& edge, bool insert) {
  ++lag_;
  const auto [entry, first] = predicates_.try_emplace(edge.predicate);
  Draft& draft = entry->second;
  if (first)
    draft = {catalog_->Of(edge.predicate).templates.ToVector(),
             catalog_->Of(edge.predicate).frequent.ToVector()};

  const bool new_subject = edge.from != last_.from;
  if (CountIn(draft.templates, templates_ < kMostTemplates ? kMostOfPredicate : kLeastCap, edge, insert,
              new_subject || edge.predicate != last_.predicate)) {
    ++templates_;
    widened_ = true;
  }
  widened_ |= CountIn(any_predicate_, kMostOfPredicate, edge, insert, new_subject);
  for (ObjectCount& count : draft.frequent) {
    if (count.object == edge.to) Step(count.triples, insert);
  }
  if (edge.predicate == type_predicate_) CountType(edge, insert);
  last_ = edge;
}

// Once a type has been left out, no more are listed, and for those the planner goes by the templates.
void TemplateTracker::CountType(const Edge& edge, bool insert) {
  const auto& types = catalog_->statistics().types;
  const auto listed = types.find(edge.to);
  if (listed == types.end() && !types_.contains(edge.to)) {
    if (!lists_all_types_) return;
    widened_ = true;
    lists_all_types_ = types.size() + types_.size() < kMostTypesOfSmallWrites;
    if (!lists_all_types_) return;
  }
  const auto [entry, first] = types_.try_emplace(edge.to);
  if (first && listed != types.end()) entry->second = listed->second.ToVector();
  for (ClassCount& count : entry->second) {
    if (count.class_id == ClassOf(edge.from)) return Step(count.subjects, insert);
  }
  entry->second.push_back({ClassOf(edge.from), 1});
  widened_ = true;
}

std::shared_ptr<const Catalog> TemplateTracker::Current(bool exact) {
  if (!widened_ && lag_ <= (exact ? 0 : std::max(templates_, quads_ / 64))) return catalog_;
  Statistics next = catalog_->statistics();
  for (auto& [predicate, draft] : std::exchange(predicates_, {}))
    next.predicates[predicate] = {SharedList(std::move(draft.templates)),
                                  SharedList(std::move(draft.frequent))};
  for (auto& [type, classes] : std::exchange(types_, {})) next.types[type] = SharedList(std::move(classes));
  next.languages = languages_;
  next.type_predicate = type_predicate_;
  next.lists_all_types = lists_all_types_;
  catalog_ =
      std::make_shared<Catalog>(std::move(next), PredicateStatistics{SharedList(any_predicate_)}, templates_);
  quads_ = catalog_->quads();
  widened_ = false;
  lag_ = 0;
  return catalog_;
}

}  // namespace diplo

#include "master/catalog/revise_statistics.h"

#include <algorithm>
#include <cmath>

#include "master/catalog/wildcards.h"

namespace diplo {
namespace {

uint64_t Scaled(uint64_t count, double share) { return std::llround(static_cast<double>(count) * share); }
// The planner divides by counts, so none falls to 0.
void TakeAway(uint64_t amount, uint64_t& count) {
  count -= std::min(amount, std::max<uint64_t>(count, 1) - 1);
}
// How likely an object is to occur in only one triple.
double Uniqueness(const Template& one) {
  return static_cast<double>(one.objects) / static_cast<double>(one.triples);
}

void KeepConsistent(Template& one) {
  one.subjects = std::clamp<uint64_t>(one.subjects, 1, one.triples);
  one.objects = std::clamp<uint64_t>(one.objects, 1, one.triples);
}

void Subtract(const Template& gone, double share, std::vector<Template>& templates) {
  const Key subject = Key::Stored(KeyTag::kIri, IsWildcard(gone.subject_class) ? 0 : gone.subject_class, 0);
  const std::optional<size_t> place = FindCover(templates, {subject, kUnbound, gone.low});
  if (!place) return;
  Template& one = templates[*place];
  TakeAway(Scaled(gone.objects, share * Uniqueness(one)), one.objects);
  TakeAway(Scaled(gone.subjects, share), one.subjects);
  TakeAway(Scaled(gone.triples, share), one.triples);
  KeepConsistent(one);
}

// Keys above those that the template had are new to it. The others are new as often as its objects are
// unique.
void Add(Template added, double share, std::vector<Template>& templates) {
  const auto found = std::lower_bound(templates.begin(), templates.end(), added, InCatalogOrder);
  if (found == templates.end() || InCatalogOrder(added, *found)) {
    templates.insert(found, added);
    return;
  }
  Template& one = *found;
  const uint64_t above =
      added.high > one.high ? added.high.bits - std::max(one.high.bits, added.low.bits - 1) : 0;
  const uint64_t fresh = std::min(added.objects, above);
  one.objects =
      std::max(one.objects + Scaled(added.objects - fresh, share * Uniqueness(one)) + fresh, added.objects);
  one.subjects += Scaled(added.subjects, share);
  one.triples += Scaled(added.triples, share);
  one.low = std::min(one.low, added.low);
  one.high = std::max(one.high, added.high);
  KeepConsistent(one);
}

// Adds the counts of `change`, times `share`, to those of `counts` that have the same name. A negative share
// takes them away.
template <typename Count, typename Name>
SharedList<Count> Summed(const SharedList<Count>& counts, const SharedList<Count>& change, double share,
                         Name Count::* name, uint64_t Count::* amount) {
  std::vector<Count> sums = counts.ToVector();
  for (const Count& one : change) {
    const auto found =
        std::find_if(sums.begin(), sums.end(), [&](const Count& sum) { return sum.*name == one.*name; });
    if (found == sums.end()) {
      if (share >= 0) sums.push_back(one);
    } else if (share >= 0) {
      (*found).*amount += Scaled(one.*amount, share);
    } else {
      TakeAway(Scaled(one.*amount, -share), (*found).*amount);
    }
  }
  return SharedList(std::move(sums));
}

SharedList<ObjectCount> MostFrequent(const SharedList<ObjectCount>& counts) {
  std::vector<ObjectCount> kept = counts.ToVector();
  std::sort(kept.begin(), kept.end(), [](const auto& a, const auto& b) { return a.triples > b.triples; });
  kept.resize(std::min(kept.size(), kFrequentObjects));
  return SharedList(std::move(kept));
}

void RevisePredicates(const LearntEdits& edits, bool insert, Statistics& statistics) {
  const double share = edits.share_effective;
  for (const auto& [predicate, learnt] : edits.statistics.predicates) {
    if (!insert && !statistics.predicates.contains(predicate)) continue;
    PredicateStatistics& counts = statistics.predicates[predicate];
    std::vector<Template> templates = counts.templates.ToVector();
    for (const Template& one : learnt.templates)
      insert ? Add(one, share, templates) : Subtract(one, share, templates);
    counts = {SharedList(std::move(templates)),
              MostFrequent(Summed(counts.frequent, learnt.frequent, insert ? share : -share,
                                  &ObjectCount::object, &ObjectCount::triples))};
  }
}

void CapTemplates(Statistics& statistics) {
  std::vector<size_t> sizes;
  for (const auto& [predicate, counts] : statistics.predicates) sizes.push_back(counts.templates.size());
  const size_t cap = ChooseCap(sizes);
  for (auto& [predicate, counts] : statistics.predicates) {
    if (counts.templates.size() <= cap) continue;
    std::vector<Template> templates = counts.templates.ToVector();
    MergeRareTemplates(templates, cap);
    counts.templates = SharedList(std::move(templates));
  }
}

void ReviseTypes(const LearntEdits& edits, bool insert, Statistics& statistics) {
  // A type that the learner has left out may have gained any class.
  if (insert && !edits.statistics.lists_all_types) {
    absl::erase_if(statistics.types,
                   [&](const auto& entry) { return !edits.statistics.types.contains(entry.first); });
    statistics.lists_all_types = false;
  }
  for (const auto& [type, classes] : edits.statistics.types) {
    if (!statistics.types.contains(type) && !(insert && statistics.MayListType())) continue;
    SharedList<ClassCount>& counts = statistics.types[type];
    counts = Summed(counts, classes, insert ? edits.share_effective : -edits.share_effective,
                    &ClassCount::class_id, &ClassCount::subjects);
  }
}

}  // namespace

Statistics Revised(Statistics before, const LearntEdits& deleted, const LearntEdits& inserted) {
  if (deleted.share_effective > 0) {
    RevisePredicates(deleted, /*insert=*/false, before);
    ReviseTypes(deleted, /*insert=*/false, before);
  }
  RevisePredicates(inserted, /*insert=*/true, before);
  ReviseTypes(inserted, /*insert=*/true, before);
  CapTemplates(before);
  return before;
}

}  // namespace diplo

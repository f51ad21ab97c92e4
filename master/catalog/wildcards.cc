#include "master/catalog/wildcards.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"

namespace diplo {
namespace {

Template WithAnySubject(Template one) {
  one.subject_class = kAnySubjectClass;
  return one;
}

// Inline objects have only one class for each tag.
Template WithAnyObject(Template one) {
  if (one.low.is_stored()) one.object_class = AnyClassOf(one.low.tag());
  return one;
}

// Sorts, and merges the templates that have the same classes.
void MergeEqual(std::vector<Template>& templates) {
  std::sort(templates.begin(), templates.end(), InCatalogOrder);
  size_t size = 0;
  for (const Template& one : templates) {
    if (size > 0 && !InCatalogOrder(templates[size - 1], one)) {
      Absorb(one, templates[size - 1]);
    } else {
      templates[size++] = one;
    }
  }
  templates.resize(size);
}

// Moves the `count` templates that have the most quads.
void MoveLargest(size_t count, std::vector<Template>& from, std::vector<Template>& to) {
  const auto first = from.end() - static_cast<ptrdiff_t>(std::min(count, from.size()));
  std::nth_element(from.begin(), first, from.end(), [](const Template& a, const Template& b) {
    return a.triples != b.triples ? a.triples < b.triples : InCatalogOrder(a, b);
  });
  to.insert(to.end(), first, from.end());
  from.erase(first, from.end());
}

size_t CountClasses(const std::vector<Template>& templates, ClassId Template::* side) {
  absl::flat_hash_set<ClassId> classes;
  for (const Template& one : templates) classes.insert(one.*side);
  return classes.size();
}

}  // namespace

size_t ChooseCap(std::span<const size_t> sizes) {
  size_t cap = kMostOfPredicate;
  for (; cap > kLeastCap; cap /= 2) {
    size_t total = 0;
    for (const size_t size : sizes) total += std::min(size, cap);
    if (total <= kMostTemplates) break;
  }
  return cap;
}

// The largest stay as they are. The others give up the side that varies more, and the rarest of those both.
void MergeRareTemplates(std::vector<Template>& templates, size_t cap) {
  if (templates.size() > cap) {
    std::vector<Template> rest = std::exchange(templates, {});
    MoveLargest(cap / 2, rest, templates);
    const bool by_object =
        CountClasses(rest, &Template::subject_class) > CountClasses(rest, &Template::object_class);
    std::transform(rest.begin(), rest.end(), rest.begin(), by_object ? WithAnySubject : WithAnyObject);
    MergeEqual(rest);
    MoveLargest(cap / 4, rest, templates);
    for (const Template& one : rest) templates.push_back(Widest(one));
  }
  MergeEqual(templates);
  templates.shrink_to_fit();
}

// Under a wildcard, the parts are taken to have different instances; within one class, the same ones.
void Absorb(const Template& part, Template& whole) {
  whole.triples += part.triples;
  whole.subjects = IsWildcard(whole.subject_class) ? whole.subjects + part.subjects
                                                   : std::max(whole.subjects, part.subjects);
  whole.objects =
      IsWildcard(whole.object_class) ? whole.objects + part.objects : std::max(whole.objects, part.objects);
  whole.low = std::min(whole.low, part.low);
  whole.high = std::max(whole.high, part.high);
}

Template Widest(Template one) { return WithAnySubject(WithAnyObject(one)); }

std::optional<size_t> FindCover(std::span<const Template> templates, const Edge& edge) {
  const Template exact{ClassOf(edge.from), ClassOf(edge.to), 0, 0, 0, edge.to, edge.to};
  for (const Template& wanted : {exact, WithAnyObject(exact), WithAnySubject(exact), Widest(exact)}) {
    const auto found = std::lower_bound(templates.begin(), templates.end(), wanted, InCatalogOrder);
    if (found != templates.end() && !InCatalogOrder(wanted, *found)) return found - templates.begin();
  }
  return std::nullopt;
}

}  // namespace diplo

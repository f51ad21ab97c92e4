// Bounds the number of templates, by merging the rare ones of a predicate under wildcard classes.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "common/model/edge.h"
#include "master/catalog/statistics.h"

namespace diplo {

// A predicate has about kMostOfPredicate templates at most. Where all predicates together would pass
// kMostTemplates, those with many have fewer, down to about kLeastCap.
inline constexpr size_t kMostTemplates = 100'000;
inline constexpr size_t kMostOfPredicate = 1024;
inline constexpr size_t kLeastCap = 16;

// The cap on each predicate, given how many templates each has.
size_t ChooseCap(std::span<const size_t> sizes);

// Merges rare templates until about `cap` are left. The result is InCatalogOrder, and covers every quad that
// the input covered.
void MergeRareTemplates(std::vector<Template>& templates, size_t cap);

// Adds the quads of `part` to `whole`, which covers its classes.
void Absorb(const Template& part, Template& whole);

// The template with both classes replaced by wildcards.
Template Widest(Template one);

// The index of the narrowest template that covers the classes of `edge`. `templates` must be InCatalogOrder.
std::optional<size_t> FindCover(std::span<const Template> templates, const Edge& edge);

}  // namespace diplo

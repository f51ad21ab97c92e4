// The patterns that search for words:   ?term <urn:diplo:search> "words" ; <urn:diplo:score> ?score
#pragma once

#include <optional>

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "master/plan/planner.h"

namespace diplo::plan {

bool IsSearchPattern(const sparql::TriplePattern& triple);

// A table of the hits, so that the planner knows their number and can start from them. Nothing for a score,
// which is part of the table of its search in the same group.
std::optional<Element> TranslateSearch(const sparql::TriplePattern& triple, const sparql::Group& group,
                                       const SearchFunction& search, PlanContext& context);

}  // namespace diplo::plan

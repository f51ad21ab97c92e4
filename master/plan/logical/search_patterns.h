// The patterns that search for words:   ?term <urn:diplo:search> "words" ; <urn:diplo:score> ?score
#pragma once

#include <optional>

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "master/plan/planner.h"

namespace diplo::plan {

bool IsSearchPattern(const sparql::TriplePattern& triple);

// Runs the search of a search pattern, and returns a table of its hits, so that the planner knows their
// number and can start from them. Returns nothing for a score pattern: the score is a column of the table of
// the search about the same subject in `group`.
std::optional<Element> TranslateSearch(const sparql::TriplePattern& triple, const sparql::Group& group,
                                       const SearchFunction& search, PlanContext& context);

}  // namespace diplo::plan

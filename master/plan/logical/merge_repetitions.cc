#include "master/plan/logical/merge_repetitions.h"

namespace diplo::plan {

const sparql::Path* MergeRepetitions(const sparql::Path& hop, Closure& closure) {
  const sparql::Path* inner = &hop;
  for (; inner->is_repetition(); inner = &inner->parts[0]) {
    closure.zero_hops |= inner->kind != sparql::Path::Kind::kOneOrMore;
    closure.many_hops |= inner->kind != sparql::Path::Kind::kZeroOrOne;
  }
  return inner;
}

}  // namespace diplo::plan

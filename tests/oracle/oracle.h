// A naive evaluator of SPARQL that judges the engine's answers. Of the engine it uses only the parser.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "master/sparql/algebra.h"
#include "tests/harness/quads.h"

namespace diplo::oracle {

// All right answers to one query.
struct Expected {
  // If not empty, the query has right answers that the members below do not tell, and this says why.
  std::string_view doubt;
  bool is_graph = false;
  // The rows in order and before the slice. Within one tie they may come in any order.
  std::vector<testing::Rows> ties;
  uint64_t offset = 0;
  std::optional<uint64_t> limit;

  // One of the right answers.
  testing::Rows Example() const;
  bool Allows(const testing::Rows& answer) const;
};

// The rows are as PreparedQuery::Run gives them. Blank nodes keep the labels that they have in `quads`.
// Absent if the query takes too much work.
std::optional<Expected> Evaluate(const testing::Rows& quads, const sparql::Query& query,
                                 bool union_default_graph);

}  // namespace diplo::oracle

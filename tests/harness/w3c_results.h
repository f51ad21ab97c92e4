// The results of the W3C's query tests: reading them, and comparing them with an answer.
#pragma once

#include <gtest/gtest.h>

#include <string>
#include <string_view>

#include "common/rdf/format.h"
#include "common/rdf/read/result_reader.h"
#include "master/sparql/algebra.h"
#include "tests/harness/quads.h"

namespace diplo::testing {

// A cell of CSV becomes a string, unless it is empty or a blank node.
absl::StatusOr<ResultSet> ParseResults(std::string_view text, ResultFormat format);

// A file in a result format, or an RDF file in the suites' result-set vocabulary.
absl::StatusOr<ResultSet> ReadExpectedResults(const std::string& path);

struct Leniency {
  bool numbers_by_value = false;  // A number may be spelled in any way, but must have its datatype.
  bool cardinality = false;       // A row may come fewer times than expected, but at least once.
};

// Compares multisets of rows under a renaming of blank nodes, and their order as far as `query` fixes it.
::testing::AssertionResult SameResults(const ResultSet& actual, const ResultSet& expected,
                                       const sparql::Query& query, Leniency leniency);

}  // namespace diplo::testing

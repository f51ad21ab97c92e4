// Random update requests, and a dataset in memory that follows them.
#pragma once

#include <set>
#include <string>

#include "tests/harness/quads.h"
#include "tests/oracle/dice.h"

namespace diplo::oracle {

// Has no blank nodes, so that it equals a database term by term.
struct Dataset {
  std::set<testing::Row> quads;
  std::set<Term> graphs;  // Empty ones too.

  void Insert(const testing::Row& quad);
  // No term stands for the default graph.
  void Clear(const Term& graph);

  friend bool operator==(const Dataset&, const Dataset&) = default;
};

// Quads over the terms of random_data.h, with now and then a term that was never used before.
testing::Rows RandomQuads(Dice& dice, int count);

// A request under testing::kPrefixes. If it is to fail, `dataset` stays as it was.
struct Request {
  std::string text;
  bool fails = false;
};
Request RandomRequest(Dice& dice, Dataset& dataset);

}  // namespace diplo::oracle

// The state of the naive evaluator during one query. Tests use oracle.h.
#pragma once

#include <map>
#include <set>
#include <string_view>
#include <vector>

#include "master/sparql/algebra.h"
#include "tests/harness/quads.h"
#include "tests/oracle/graph.h"
#include "tests/oracle/partners.h"

namespace diplo::oracle {

// Where a pattern is evaluated.
struct Scope {
  const Triples& graph;
  const Solution& substituted;  // The variables that an enclosing EXISTS has made constants.
};

// Evaluates bottom-up and in the order written, as SPARQL 1.1 section 18 defines it. May throw OverBudget.
class Evaluation {
 public:
  Evaluation(const testing::Rows& quads, const sparql::Query& query, bool union_default_graph);

  Scope top() const { return {default_graph_, empty_}; }

  // The solutions in order and before OFFSET and LIMIT, in runs within which ORDER BY sees no difference.
  std::vector<Solutions> Ties(const sparql::Select& select, Scope scope);

  // The same after OFFSET and LIMIT.
  Solutions Sliced(const sparql::Select& select, Scope scope);

  TermId Resolve(const sparql::Node& node, const Solution& solution);

  // Why the results are not the only right ones; else empty.
  std::string_view doubt() const { return doubt_; }

 private:
  TermId Intern(const Term& term);
  void Doubt(std::string_view why) { doubt_ = why; }

  // patterns.cc
  Solutions Join(const Solutions& left, Solutions right);
  Solutions Unfiltered(const sparql::Group& group, Scope scope);
  Solutions Match(const sparql::Group& group, Scope scope);
  Solutions Match(const sparql::TriplePattern& pattern, Scope scope);
  Solutions Match(const sparql::PathPattern& pattern, Scope scope);
  Solutions Match(const sparql::Union& pattern, Scope scope);
  Solutions Match(const sparql::Graph& pattern, Scope scope);
  Solutions Match(const sparql::Values& pattern, Scope scope);
  Solutions Match(const sparql::SubSelect& pattern, Scope scope);
  Solutions Match(const sparql::Service& pattern, Scope scope);
  Solutions Follow(const Solutions& left, const sparql::Optional& optional, Scope scope);
  Solutions Follow(const Solutions& left, const sparql::Minus& minus, Scope scope);
  Solutions Follow(Solutions left, const sparql::Bind& bind, Scope scope);
  template <typename Pattern>
  Solutions Follow(const Solutions& left, const Pattern& pattern, Scope scope);
  bool Unify(const sparql::Node& node, TermId term, Solution& solution);
  Term ValueOf(const Expression& expression, const Solution& solution, Scope scope);
  Solutions Filter(Solutions solutions, const std::vector<Expression>& filters, Scope scope);

  // modifiers.cc
  Solutions Grouped(Solutions solutions, const sparql::Select& select, Scope scope);
  Term Aggregated(const Aggregate& aggregate, const Solutions& group, Scope scope);
  Term Chosen(AggregateOp op, const std::vector<Term>& terms);
  std::vector<Solutions> Sorted(const Solutions& solutions, const std::vector<OrderCondition>& order,
                                Scope scope);

  const sparql::Symbols& symbols_;
  const Solution empty_;
  std::set<Term> terms_;
  Triples default_graph_;
  std::map<TermId, Triples> named_graphs_;
  Budget budget_;
  std::string_view doubt_;
};

}  // namespace diplo::oracle

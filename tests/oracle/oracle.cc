#include "tests/oracle/oracle.h"

#include <algorithm>

#include "tests/oracle/evaluation.h"

namespace diplo::oracle {
namespace {

using testing::Row;
using testing::Rows;

constexpr size_t kMaxNewBlankNodes = 60;

Rows RowsOf(const Solutions& solutions, const std::vector<VarId>& columns) {
  Rows rows;
  for (const Solution& solution : solutions) {
    Row& row = rows.emplace_back();
    for (const VarId column : columns) row.push_back(solution[column] ? *solution[column] : Term());
  }
  return rows;
}

Rows Construct(const sparql::Query& query, const Solutions& solutions, Evaluation& evaluation) {
  Rows triples;
  for (size_t i = 0; i < solutions.size(); ++i) {
    const auto instance = [&](const sparql::Node& node) {
      if (node.term.kind == TermKind::kBlank)
        return Term{TermKind::kBlank, "new " + std::to_string(i) + node.term.text};
      const TermId term = evaluation.Resolve(node, solutions[i]);
      return term ? *term : Term();
    };
    for (const sparql::TriplePattern& pattern : query.construct) {
      const Row triple = {instance(pattern.subject), instance(pattern.predicate), instance(pattern.object)};
      if ((triple[0].kind == TermKind::kIri || triple[0].kind == TermKind::kBlank) &&
          triple[1].kind == TermKind::kIri && triple[2].kind != TermKind::kNone) {
        triples.push_back(triple);
      }
    }
  }
  return testing::Distinct(std::move(triples));
}

// The triples of the default graph whose subject is one of the resources.
Rows Describe(const sparql::Query& query, const Solutions& solutions, Evaluation& evaluation) {
  std::set<TermId> resources;
  for (const sparql::Node& node : query.describe) {
    resources.insert(evaluation.Resolve(node, evaluation.top().substituted));
    for (const Solution& solution : solutions) resources.insert(evaluation.Resolve(node, solution));
  }
  Rows triples;
  for (const auto& [subject, predicate, object] : evaluation.top().graph) {
    if (resources.contains(subject)) triples.push_back({*subject, *predicate, *object});
  }
  return triples;
}

bool MakesBlankNodes(const sparql::Query& query) {
  return std::any_of(
      query.construct.begin(), query.construct.end(), [](const sparql::TriplePattern& pattern) {
        return pattern.subject.term.kind == TermKind::kBlank || pattern.object.term.kind == TermKind::kBlank;
      });
}

Expected EvaluateOrThrow(const Rows& quads, const sparql::Query& query, bool union_default_graph) {
  Evaluation evaluation(quads, query, union_default_graph);
  Expected expected;
  if (query.form == sparql::QueryForm::kSelect) {
    for (const Solutions& tie : evaluation.Ties(query.select, evaluation.top())) {
      expected.ties.push_back(RowsOf(tie, query.select.projection));
    }
    expected.offset = query.select.offset;
    expected.limit = query.select.limit;
  } else {
    const Solutions solutions = evaluation.Sliced(query.select, evaluation.top());
    if (MakesBlankNodes(query) && solutions.size() > kMaxNewBlankNodes) throw OverBudget();
    expected.is_graph = query.form != sparql::QueryForm::kAsk;
    expected.ties = {query.form == sparql::QueryForm::kConstruct  ? Construct(query, solutions, evaluation)
                     : query.form == sparql::QueryForm::kDescribe ? Describe(query, solutions, evaluation)
                                                                  : Rows(solutions.empty() ? 0 : 1)};
  }
  expected.doubt = evaluation.doubt();
  return expected;
}

}  // namespace

Rows Expected::Example() const {
  Rows rows;
  size_t position = 0;
  for (const Rows& tie : ties) {
    for (const Row& row : tie) {
      if (position++ >= offset && rows.size() != limit) rows.push_back(row);
    }
  }
  return rows;
}

bool Expected::Allows(const Rows& answer) const {
  if (answer.size() != Example().size()) return false;
  if (is_graph) return testing::Isomorphic(answer, ties.front());
  size_t position = 0;
  auto next = answer.begin();
  for (const Rows& tie : ties) {
    std::multiset<Row> unused(tie.begin(), tie.end());
    for (size_t i = 0; i < tie.size() && next != answer.end(); ++i) {
      if (position++ >= offset && unused.extract(*next++).empty()) return false;
    }
  }
  return true;
}

std::optional<Expected> Evaluate(const Rows& quads, const sparql::Query& query, bool union_default_graph) {
  try {
    return EvaluateOrThrow(quads, query, union_default_graph);
  } catch (OverBudget) {
    return std::nullopt;
  }
}

}  // namespace diplo::oracle

// What CONSTRUCT and DESCRIBE make of the solutions.
#include <map>

#include "master/plan/steps/steps.h"

namespace diplo::plan {

// Each solution makes the template's triples, with fresh blank nodes. What is no triple is left out.
VarList AddConstruct(const std::vector<sparql::TriplePattern>& triples, Builder& builder) {
  PlanContext& context = builder.context;
  const VarList outputs = context.NewVariables(3);
  std::map<std::string, VarId> blank_nodes;
  SpreadStep spread{outputs};
  for (const sparql::TriplePattern& triple : triples) {
    std::vector<Expression>& values = spread.alternatives.emplace_back();
    for (const sparql::Node* node : {&triple.subject, &triple.predicate, &triple.object}) {
      VarId variable = node->variable;
      if (!node->is_variable() && node->term.kind == TermKind::kBlank) {
        const auto [entry, added] = blank_nodes.try_emplace(node->term.text);
        if (added) Equate(entry->second = context.NewVariable(), Call(Op::kBnode, {}), 1, builder);
        variable = entry->second;
      }
      values.push_back(variable != kNoVar ? Expression::Variable(variable)
                                          : KeyExpression(context.KeyOf(node->term.view())));
    }
  }
  builder.Add(std::move(spread), {cost::kEmit, static_cast<double>(triples.size())});

  const auto test = [&](Op op, size_t place) { return Call(op, {Expression::Variable(outputs[place])}); };
  builder.Add(FilterStep{Call(Op::kAnd, {Call(Op::kNot, {test(Op::kIsLiteral, 0)}), test(Op::kIsIri, 1),
                                         test(Op::kBound, 2)})},
              {cost::kEmit, 1});
  builder.Add(DistinctStep{outputs}, {cost::kHash, 1});
  return outputs;
}

// A resource is described by the triples of the default graph that have it as their subject.
VarList AddDescribe(const std::vector<sparql::Node>& resources, const ActiveGraph& graph, Builder& builder) {
  PlanContext& context = builder.context;
  const VarList outputs = context.NewVariables(3);
  auto named = std::make_shared<Table>(Table{{outputs[0]}, {{}}});
  SpreadStep found{{outputs[0]}};
  for (const sparql::Node& node : resources) {
    if (node.is_variable()) {
      found.alternatives.push_back({Expression::Variable(node.variable)});
    } else {
      named->columns[0].push_back(context.KeyOf(node.term.view()));
    }
  }
  named->rows = named->columns[0].size();

  // A named resource is described even if the pattern has no solution.
  const bool uses_pattern = !found.alternatives.empty();
  if (uses_pattern) {
    builder.Add(std::move(found), {cost::kEmit, 1});
    builder.Add(FilterStep{Call(Op::kBound, {Expression::Variable(outputs[0])}), false}, {});
  }
  if (named->rows > 0 || !uses_pattern) {
    UnionStep sources;
    if (uses_pattern) sources.branches.push_back(builder.Finish());
    sources.branches.emplace_back().steps.push_back({.action = ValuesStep{named}});
    builder.pipeline = {};
    builder.Add(std::move(sources), {});
  }
  builder.Add(DistinctStep{{outputs[0]}}, {cost::kHash, 1});
  builder.Add(MatchStep{.from = Place::Input(outputs[0]),
                        .predicate = Place::Output(outputs[1]),
                        .to = Place::Output(outputs[2]),
                        .scope = graph.scope},
              {10 * cost::kLookUp, 10});
  return outputs;
}

}  // namespace diplo::plan

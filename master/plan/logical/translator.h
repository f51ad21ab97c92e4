// From the parser's algebra to the logical plan.
#pragma once

#include <optional>

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "master/plan/planner.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// A table of the named graphs in the scope, in the graph's variable.
Element AllGraphs(const ActiveGraph& graph, PlanContext& context);

// Used for one query. Errors go to the context.
class Translator {
 public:
  // `dataset` is null unless the query or the protocol names one.
  Translator(const sparql::Symbols& symbols, const sparql::Dataset* dataset, const PlanOptions& options,
             PlanContext& context);

  const ActiveGraph& default_graph() const { return default_graph_; }

  Select Translate(const sparql::Select& select, const ActiveGraph& graph);

 private:
  Group Translate(const sparql::Group& group, const ActiveGraph& graph);
  Operand Translate(const sparql::Node& node);
  Formula Translate(const Expression& expression, const ActiveGraph& graph);
  Element Translate(const sparql::Values& values);
  Element Translate(const sparql::Service& service);
  Element Translate(const sparql::Optional& optional, const ActiveGraph& graph);

  void Append(const sparql::Element& element, const ActiveGraph& graph, Group& group);
  void Append(const sparql::Graph& pattern, Group& group);
  void AppendFilter(const Expression& condition, const ActiveGraph& graph, std::vector<Formula>& filters);
  void Resolve(Expression& expression, const ActiveGraph& graph, Formula& formula);
  // Translates an expression. One that has an EXISTS is added to `bindings`, and replaced by its variable.
  Expression WithoutExists(const Expression& expression, const ActiveGraph& graph,
                           std::vector<Bind>& bindings);
  void TranslateGrouping(const sparql::Select& select, const ActiveGraph& graph, Select& out);
  GraphScope Listed(const std::vector<std::string>& iris);

  const sparql::Symbols& symbols_;
  PlanContext& context_;
  const SearchFunction* search_;  // Null inside SERVICE, whose patterns are the endpoint's business.
  ActiveGraph default_graph_;
  GraphScope named_graphs_{GraphScope::Kind::kNamed};
};

}  // namespace diplo::plan

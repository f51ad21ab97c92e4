#include "master/sparql/variable_scope.h"

namespace diplo::sparql {
namespace {

struct ScopeCollector {
  VariableSet& scope;

  void Add(const Node& node) {
    if (node.is_variable()) scope.insert(node.variable);
  }

  void operator()(const TriplePattern& triple) {
    for (const Node* node : {&triple.subject, &triple.predicate, &triple.object}) Add(*node);
  }
  void operator()(const PathPattern& path) {
    Add(path.subject);
    Add(path.object);
  }
  void operator()(const Optional& optional) { AddInScope(optional.group, scope); }
  void operator()(const Minus&) {}
  void operator()(const Union& alternatives) {
    for (const Group& branch : alternatives.branches) AddInScope(branch, scope);
  }
  void operator()(const Graph& graph) {
    Add(graph.name);
    AddInScope(graph.group, scope);
  }
  void operator()(const Bind& bind) { scope.insert(bind.variable); }
  void operator()(const Values& values) { scope.insert(values.variables.begin(), values.variables.end()); }
  void operator()(const SubSelect& sub) {
    scope.insert(sub.select->projection.begin(), sub.select->projection.end());
  }
  void operator()(const Service& service) {
    Add(service.endpoint);
    AddInScope(service.group, scope);
  }
};

// Visits every use of a variable.
class Renamer {
 public:
  Renamer(ParseContext& context, const std::vector<VarId>& kept) : context_(context) {
    for (const VarId variable : kept) renamed_[variable] = variable;
  }

  void operator()(VarId& variable) {
    const auto [entry, is_new] = renamed_.try_emplace(variable, variable);
    if (is_new && context_.IsVisible(variable))
      entry->second = context_.NewVariable(context_.NameOf(variable));
    variable = entry->second;
  }
  void operator()(Node& node) {
    if (node.is_variable()) Visit(node.variable);
  }
  void operator()(Expression& expression) {
    if (expression.op == Op::kVariable) Visit(expression.index);
    if (expression.op == Op::kExists) Visit(context_.symbols().exists[expression.index]);
    Visit(expression.arguments);
  }
  void operator()(Element& element) { std::visit(*this, element.value); }
  void operator()(Group& group) { Visit(group.elements, group.filters); }
  void operator()(TriplePattern& triple) { Visit(triple.subject, triple.predicate, triple.object); }
  void operator()(PathPattern& path) { Visit(path.subject, path.object); }
  void operator()(Optional& optional) { Visit(optional.group); }
  void operator()(Minus& minus) { Visit(minus.group); }
  void operator()(Union& alternatives) { Visit(alternatives.branches); }
  void operator()(Graph& graph) { Visit(graph.name, graph.group); }
  void operator()(Bind& bind) { Visit(bind.variable, bind.expression); }
  void operator()(Values& values) { Visit(values.variables); }
  // The parser made the Select, not as const, and has shared it with nobody yet.
  void operator()(SubSelect& sub) { Visit(const_cast<Select&>(*sub.select)); }
  void operator()(Service& service) { Visit(service.endpoint, service.group); }
  void operator()(Aggregate& aggregate) { Visit(aggregate.argument); }
  void operator()(OrderCondition& condition) { Visit(condition.expression); }
  void operator()(Select& select) {
    Visit(select.where, select.key_bindings, select.group_keys, select.aggregates, select.having,
          select.values, select.bindings, select.order, select.projection);
  }
  template <typename T>
  void operator()(std::vector<T>& items) {
    for (T& item : items) Visit(item);
  }
  template <typename T>
  void operator()(std::optional<T>& item) {
    if (item) Visit(*item);
  }

 private:
  template <typename... Parts>
  void Visit(Parts&... parts) {
    ((*this)(parts), ...);
  }

  ParseContext& context_;
  absl::flat_hash_map<VarId, VarId> renamed_;
};

}  // namespace

void AddInScope(const Element& element, VariableSet& scope) {
  std::visit(ScopeCollector{scope}, element.value);
}

void AddInScope(const Group& group, VariableSet& scope) {
  for (const Element& element : group.elements) AddInScope(element, scope);
}

void HideUnprojected(ParseContext& context, Select& select) { Renamer(context, select.projection)(select); }

}  // namespace diplo::sparql

#include "master/plan/logical/translator.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "master/plan/logical/passes.h"
#include "master/plan/logical/property_paths.h"
#include "master/plan/logical/search_patterns.h"

namespace diplo::plan {
namespace {

bool HasBarrier(const Group& group) {
  return std::any_of(group.elements.begin(), group.elements.end(),
                     [](const Element& e) { return e.is_barrier(); });
}

// The elements of a group as one nested group, so that what is appended next comes after all of them.
Group Enclosed(Group group, const PlanContext& context) {
  Group outer;
  std::vector<Group> branches;
  branches.push_back(std::move(group));
  AppendUnion(std::move(branches), context, outer);
  return outer;
}

}  // namespace

// BNODE(text) gives one node for each text and solution, across a run of bindings. A fresh node in `solution`
// stands for the solution.
void NameSolution(Expression& expression, VarId& solution, PlanContext& context) {
  for (Expression& argument : expression.arguments) NameSolution(argument, solution, context);
  if (expression.op != Op::kBnode || expression.arguments.empty()) return;
  if (solution == kNoVar) solution = context.NewVariable();
  expression.arguments.push_back(Expression::Variable(solution));
}

// Returns the binding of `solution`, if `bind` is the first to need it.
std::optional<Bind> ShareSolution(Bind& bind, VarId& solution, PlanContext& context) {
  const bool had = solution != kNoVar;
  NameSolution(bind.formula.expression, solution, context);
  if (had || solution == kNoVar) return std::nullopt;
  return Bind{solution, {Call(Op::kBnode, {})}};
}

Element AllGraphs(const ActiveGraph& graph, PlanContext& context) {
  auto table = std::make_shared<Table>(Table{{graph.variable}, {{}}});
  for (const Key name : context.GraphNames()) {
    if (graph.scope.Includes(name)) table->columns[0].push_back(name);
  }
  table->rows = table->columns[0].size();
  return MakeElement(Values{std::move(table)});
}

Translator::Translator(const sparql::Symbols& symbols, const sparql::Dataset* dataset,
                       const PlanOptions& options, PlanContext& context)
    : symbols_(symbols), context_(context), search_(&options.search) {
  if (dataset != nullptr) {
    default_graph_.scope = Listed(dataset->default_graphs);
    named_graphs_ = Listed(dataset->named_graphs);
  } else if (options.default_graph != nullptr) {
    default_graph_.scope = Listed({*options.default_graph});
  } else if (options.union_default_graph) {
    default_graph_.scope.kind = GraphScope::Kind::kAll;
  }
}

GraphScope Translator::Listed(const std::vector<std::string>& iris) {
  GraphScope scope{GraphScope::Kind::kListed};
  for (const std::string& iri : iris) scope.listed.push_back(context_.KeyOf({TermKind::kIri, iri, {}}));
  std::sort(scope.listed.begin(), scope.listed.end());
  scope.listed.erase(std::unique(scope.listed.begin(), scope.listed.end()), scope.listed.end());
  return scope;
}

// Language tags are stored as they were written, and match in any letter case.
Operand Translator::Translate(const sparql::Node& node) {
  if (node.is_variable()) return {node.variable};
  Operand operand;
  if (node.term.kind == TermKind::kLangString) {
    for (const std::string& spelling : context_.catalog().statistics().languages) {
      if (!absl::EqualsIgnoreCase(spelling, node.term.annotation)) continue;
      const Key key = context_.KeyOf({TermKind::kLangString, node.term.text, spelling});
      if (key.is_stored()) operand.constants.push_back(key);
    }
  }
  if (operand.constants.empty()) operand.constants.push_back(context_.KeyOf(node.term.view()));
  return operand;
}

void Translator::Resolve(Expression& expression, const ActiveGraph& graph, Formula& formula) {
  if (expression.op == Op::kExists) {
    Exists exists{context_.NewVariable(), Translate(symbols_.exists[expression.index], graph)};
    formula.variables |= exists.group.mentioned;
    expression = Expression::Variable(exists.mark);
    formula.patterns.push_back(std::move(exists));
    return;
  }
  if (expression.op == Op::kVariable) formula.variables.Add(expression.index);
  if (expression.op == Op::kConstant) expression.key = context_.KeyOf(expression.term.view());
  for (Expression& argument : expression.arguments) Resolve(argument, graph, formula);
}

Formula Translator::Translate(const Expression& expression, const ActiveGraph& graph) {
  Formula formula{expression};
  Resolve(formula.expression, graph, formula);
  if (context_.Alive()) context_.Check(CheckSupported(formula.expression));
  return formula;
}

void Translator::AppendFilter(const Expression& condition, const ActiveGraph& graph,
                              std::vector<Formula>& filters) {
  if (condition.op != Op::kAnd) return filters.push_back(Translate(condition, graph));
  for (const Expression& part : condition.arguments) AppendFilter(part, graph, filters);
}

Element Translator::Translate(const sparql::Values& values) {
  auto table = std::make_shared<Table>(Table{values.variables, {}, values.rows.size()});
  table->columns.resize(values.variables.size());
  for (const std::vector<Term>& row : values.rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      table->columns[i].push_back(row[i].kind == TermKind::kNone ? kUnbound : context_.KeyOf(row[i].view()));
    }
  }
  return MakeElement(Values{std::move(table)});
}

Element Translator::Translate(const sparql::Service& service) {
  ServiceStep step{.silent = service.silent, .prologue = service.prologue, .pattern = service.text};
  step.endpoint = service.endpoint.is_variable()
                      ? Expression::Variable(service.endpoint.variable)
                      : KeyExpression(context_.KeyOf(service.endpoint.term.view()));
  // Only its variables matter here: which functions it may call is the endpoint's business.
  const absl::Status before = context_.status();
  const SearchFunction* const search = std::exchange(search_, nullptr);
  const Group group = Translate(service.group, default_graph_);
  search_ = search;
  if (absl::IsUnimplemented(context_.status())) context_.Reset(before);
  for (const VarId variable : group.possible.List()) {
    if (variable >= symbols_.variables.size() || symbols_.variables[variable].empty()) continue;
    step.variables.push_back(variable);
    step.names.push_back(symbols_.variables[variable]);
    step.certain.push_back(group.certain.Has(variable));
  }
  return MakeElement(Service{std::move(step)});
}

Element Translator::Translate(const sparql::Optional& optional, const ActiveGraph& graph) {
  Group group = Translate(optional.group, graph);
  if (HasBarrier(group)) {
    std::vector<Formula> conditions = std::exchange(group.filters, {});
    Summarize(group);
    group = Enclosed(std::move(group), context_);
    group.filters = std::move(conditions);
    Summarize(group);
  }
  return MakeElement(Optional{std::move(group)});
}

// Inside, the graph has a hidden variable, because the pattern does not see the value of the visible one.
void Translator::Append(const sparql::Graph& pattern, Group& group) {
  ActiveGraph graph{.scope = named_graphs_};
  bool exists = true;
  if (pattern.name.is_variable()) {
    graph.variable = context_.NewVariable();
  } else {
    const Key name = context_.KeyOf(pattern.name.term.view());
    exists = named_graphs_.Includes(name) && context_.SubjectsOf(name).has_value();
    graph.scope = {GraphScope::Kind::kListed, {name}};
  }
  if (!exists) group.elements.push_back(MakeElement(Values{std::make_shared<Table>()}));

  std::vector<Group> branches;
  branches.push_back(Translate(pattern.group, graph));
  AppendUnion(std::move(branches), context_, group);
  if (pattern.name.is_variable())
    group.elements.push_back(MakeElement(Same{pattern.name.variable, {graph.variable}}));
}

void Translator::Append(const sparql::Element& element, const ActiveGraph& graph, Group& group) {
  const auto add = [&](auto value) { group.elements.push_back(MakeElement(std::move(value))); };
  std::visit(
      Overloaded{
          [&](const sparql::TriplePattern& triple) {
            add(Quad{Translate(triple.subject), Translate(triple.predicate), Translate(triple.object),
                     graph});
          },
          [&](const sparql::PathPattern& path) {
            AppendPath(Translate(path.subject), path.path, Translate(path.object), graph, context_, group);
          },
          [&](const sparql::Optional& optional) { group.elements.push_back(Translate(optional, graph)); },
          [&](const sparql::Minus& minus) { add(Minus{Translate(minus.group, graph), graph.variable}); },
          [&](const sparql::Union& alternatives) {
            std::vector<Group> branches;
            for (const sparql::Group& branch : alternatives.branches)
              branches.push_back(Translate(branch, graph));
            AppendUnion(std::move(branches), context_, group);
          },
          [&](const sparql::Graph& pattern) { Append(pattern, group); },
          [&](const sparql::Bind& bind) { add(Bind{bind.variable, Translate(bind.expression, graph)}); },
          [&](const sparql::Values& values) { group.elements.push_back(Translate(values)); },
          [&](const sparql::SubSelect& sub) {
            add(SubSelect{std::make_shared<Select>(Translate(*sub.select, graph))});
          },
          [&](const sparql::Service& service) { group.elements.push_back(Translate(service)); }},
      element.value);
}

Group Translator::Translate(const sparql::Group& group, const ActiveGraph& graph) {
  Group out;
  out.elements.reserve(group.elements.size());
  VarId solution = kNoVar;
  for (const sparql::Element& element : group.elements) {
    const auto* triple = std::get_if<sparql::TriplePattern>(&element.value);
    if (triple == nullptr || search_ == nullptr || !IsSearchPattern(*triple)) {
      Append(element, graph, out);
    } else if (std::optional<Element> hits = TranslateSearch(*triple, group, *search_, context_)) {
      out.elements.push_back(*std::move(hits));
    }
    if (!std::holds_alternative<sparql::Bind>(element.value)) {
      solution = kNoVar;
    } else if (auto first = ShareSolution(std::get<Bind>(out.elements.back().value), solution, context_)) {
      out.elements.insert(out.elements.end() - 1, MakeElement(*std::move(first)));
    }
  }
  for (const Expression& filter : group.filters) AppendFilter(filter, graph, out.filters);

  // The first join set must bind a graph variable, so that all the rest stays within one graph.
  if (graph.variable != kNoVar) {
    const auto decides = std::find_if(out.elements.begin(), out.elements.end(), [&](const Element& element) {
      return element.is_barrier() || element.certain.Has(graph.variable);
    });
    if (decides == out.elements.end() || decides->is_barrier()) {
      out.elements.insert(out.elements.begin(), AllGraphs(graph, context_));
    }
  }
  RewriteGroup(out, context_);
  return out;
}

Expression Translator::WithoutExists(const Expression& expression, const ActiveGraph& graph,
                                     std::vector<Bind>& bindings) {
  Formula formula = Translate(expression, graph);
  if (formula.patterns.empty()) return std::move(formula.expression);
  return Expression::Variable(
      bindings.emplace_back(Bind{context_.NewVariable(), std::move(formula)}).variable);
}

void Translator::TranslateGrouping(const sparql::Select& select, const ActiveGraph& graph, Select& out) {
  out.grouped = true;
  out.group.keys = select.group_keys;
  if (graph.variable != kNoVar) {
    if (select.group_keys.empty()) out.all_graphs = AllGraphs(graph, context_);
    out.group.keys.push_back(graph.variable);
  }

  std::vector<Bind> bindings;
  for (const sparql::Bind& bind : select.key_bindings)
    bindings.push_back({bind.variable, Translate(bind.expression, graph)});
  for (const Aggregate& aggregate : select.aggregates) {
    Aggregate& added = out.group.aggregates.emplace_back(aggregate);
    if (aggregate.argument) {
      added.argument = WithoutExists(*aggregate.argument, graph, bindings);
    } else if (aggregate.distinct && out.group.row_variables.empty()) {
      for (const VarId variable : out.where.possible.List()) {
        if (variable < symbols_.variables.size() && !symbols_.variables[variable].empty()) {
          out.group.row_variables.push_back(variable);
        }
      }
    }
  }
  if (bindings.empty()) return;
  if (!out.where.filters.empty()) out.where = Enclosed(std::move(out.where), context_);
  for (Bind& bind : bindings) out.where.elements.push_back(MakeElement(std::move(bind)));
  Summarize(out.where);
}

Select Translator::Translate(const sparql::Select& select, const ActiveGraph& graph) {
  Select out{.where = Translate(select.where, graph)};
  if (select.grouped) TranslateGrouping(select, graph, out);
  for (const Expression& condition : select.having) AppendFilter(condition, graph, out.having);
  if (select.values) {
    // Right after the pattern, the table can take part in its join order.
    const bool with_pattern = !select.grouped && select.having.empty();
    if (with_pattern) {
      out.where = Enclosed(std::move(out.where), context_);
      out.where.elements.push_back(Translate(*select.values));
      Summarize(out.where);
    } else {
      out.values = Translate(*select.values);
    }
  }
  VarId solution = kNoVar;
  for (const sparql::Bind& binding : select.bindings) {
    Bind bind{binding.variable, Translate(binding.expression, graph)};
    if (auto first = ShareSolution(bind, solution, context_)) out.bindings.push_back(*std::move(first));
    out.bindings.push_back(std::move(bind));
  }
  for (const OrderCondition& condition : select.order) {
    out.order.push_back({WithoutExists(condition.expression, graph, out.bindings), condition.descending});
  }
  out.projection.assign(select.projection.begin(), select.projection.end());
  if (graph.variable != kNoVar) out.projection.push_back(graph.variable);
  out.distinct = select.distinct;
  out.slice = {select.offset, select.limit, graph.variable};
  return out;
}

}  // namespace diplo::plan

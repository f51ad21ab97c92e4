// Datasets, graph patterns and expressions.
#include <algorithm>

#include "tests/oracle/evaluation.h"
#include "tests/oracle/functions.h"

namespace diplo::oracle {
namespace {

using PathKind = sparql::Path::Kind;

bool Lists(const std::vector<std::string>& iris, const Term& name) {
  return std::find(iris.begin(), iris.end(), name.text) != iris.end();
}

// Whether the two bind a variable in common that `ignored` does not bind.
bool Overlap(const Solution& a, const Solution& b, const Solution& ignored) {
  for (size_t i = 0; i < a.size(); ++i) {
    if (a[i] != nullptr && b[i] != nullptr && ignored[i] == nullptr) return true;
  }
  return false;
}

bool MayBeEmpty(const sparql::Path& path) {
  if (path.kind == PathKind::kZeroOrOne || path.kind == PathKind::kZeroOrMore) return true;
  const size_t empty = std::count_if(path.parts.begin(), path.parts.end(), MayBeEmpty);
  return empty > 0 && (path.kind != PathKind::kSequence || empty == path.parts.size());
}

// As in (:p?/:q?)+, where the standard does not say whether the middle must be a node of the graph.
bool RepeatsAnEmptySequence(const sparql::Path& path, bool repeated) {
  if (repeated && path.kind == PathKind::kSequence && MayBeEmpty(path)) return true;
  return std::any_of(path.parts.begin(), path.parts.end(), [&](const sparql::Path& part) {
    return RepeatsAnEmptySequence(part, repeated || path.kind == PathKind::kOneOrMore);
  });
}

}  // namespace

Evaluation::Evaluation(const testing::Rows& quads, const sparql::Query& query, bool union_default_graph)
    : symbols_(query.symbols), empty_(query.symbols.variables.size()), budget_(quads.size()) {
  for (const testing::Row& quad : quads) {
    const Triple triple = {Intern(quad[0]), Intern(quad[1]), Intern(quad[2])};
    const Term& name = quad[3];
    if (query.dataset ? Lists(query.dataset->default_graphs, name) : union_default_graph || !IsBound(name)) {
      default_graph_.insert(triple);
    }
    if (IsBound(name) && (!query.dataset || Lists(query.dataset->named_graphs, name))) {
      named_graphs_[Intern(name)].insert(triple);
    }
  }
}

TermId Evaluation::Intern(const Term& term) { return IsBound(term) ? &*terms_.insert(term).first : nullptr; }

TermId Evaluation::Resolve(const sparql::Node& node, const Solution& solution) {
  return node.is_variable() ? solution[node.variable] : Intern(node.term);
}

bool Evaluation::Unify(const sparql::Node& node, TermId term, Solution& solution) {
  if (!node.is_variable()) return node.term == *term;
  if (solution[node.variable] == nullptr) solution[node.variable] = term;
  return solution[node.variable] == term;
}

Solutions Evaluation::Join(const Solutions& left, Solutions right) {
  Partners partners(std::move(right), budget_);
  Solutions joined;
  for (const Solution& solution : left) {
    for (Solution& both : partners.MergedWith(solution)) joined.push_back(std::move(both));
    budget_.Spend(1, joined.size());
  }
  return joined;
}

template <typename Pattern>
Solutions Evaluation::Follow(const Solutions& left, const Pattern& pattern, Scope scope) {
  return left.empty() ? left : Join(left, Match(pattern, scope));
}

Solutions Evaluation::Follow(const Solutions& left, const sparql::Optional& optional, Scope scope) {
  Partners partners(Unfiltered(optional.group, scope), budget_);
  Solutions solutions;
  for (const Solution& solution : left) {
    const Solutions matches = Filter(partners.MergedWith(solution), optional.group.filters, scope);
    solutions.insert(solutions.end(), matches.begin(), matches.end());
    if (matches.empty()) solutions.push_back(solution);
    budget_.Spend(0, solutions.size());
  }
  return solutions;
}

Solutions Evaluation::Follow(const Solutions& left, const sparql::Minus& minus, Scope scope) {
  Partners partners(Match(minus.group, scope), budget_);
  Solutions solutions;
  for (const Solution& a : left) {
    const std::vector<const Solution*> right = partners.CompatibleWith(a);
    const auto removed = [&](const Solution& ignored) {
      return std::any_of(right.begin(), right.end(),
                         [&](const Solution* b) { return Overlap(a, *b, ignored); });
    };
    if (removed(scope.substituted)) continue;
    if (removed(empty_)) Doubt("the sides of a MINUS share only what EXISTS substitutes");
    solutions.push_back(a);
  }
  return solutions;
}

Solutions Evaluation::Follow(Solutions left, const sparql::Bind& bind, Scope scope) {
  if (scope.substituted[bind.variable] != nullptr) Doubt("EXISTS substitutes the target of a BIND");
  for (Solution& solution : left) solution[bind.variable] = Intern(ValueOf(bind.expression, solution, scope));
  return left;
}

Solutions Evaluation::Unfiltered(const sparql::Group& group, Scope scope) {
  Solutions solutions = {scope.substituted};
  for (const sparql::Element& element : group.elements) {
    budget_.Spend(10, solutions.size());
    solutions = std::visit([&](const auto& next) { return Follow(solutions, next, scope); }, element.value);
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::Group& group, Scope scope) {
  return Filter(Unfiltered(group, scope), group.filters, scope);
}

Solutions Evaluation::Match(const sparql::TriplePattern& pattern, Scope scope) {
  Solutions solutions;
  Solution solution;
  const TermId subject = Resolve(pattern.subject, scope.substituted);
  for (auto next = scope.graph.lower_bound({subject}); next != scope.graph.end(); ++next) {
    const Triple& triple = *next;
    if (subject != nullptr && triple[0] != subject) break;
    budget_.Spend(1, 0);
    solution = scope.substituted;
    if (Unify(pattern.predicate, triple[1], solution) && Unify(pattern.subject, triple[0], solution) &&
        Unify(pattern.object, triple[2], solution)) {
      solutions.push_back(solution);
    }
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::PathPattern& pattern, Scope scope) {
  const TermId from = Resolve(pattern.subject, scope.substituted);
  const TermId to = Resolve(pattern.object, scope.substituted);
  if (RepeatsAnEmptySequence(pattern.path, false)) {
    const std::set<TermId> nodes = NodesOf(scope.graph);
    const auto is_stranger = [&](TermId end) { return end != nullptr && !nodes.contains(end); };
    if (is_stranger(from) || is_stranger(to)) Doubt("a repeated sequence of no length, off the graph");
  }
  const auto pairs = MatchPath(scope.graph, from, pattern.path, to, budget_);
  budget_.Spend(pairs.size(), pairs.size());
  Solutions solutions;
  for (const auto& [start, end] : pairs) {
    Solution solution = scope.substituted;
    if (Unify(pattern.subject, start, solution) && Unify(pattern.object, end, solution)) {
      solutions.push_back(std::move(solution));
    }
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::Union& pattern, Scope scope) {
  Solutions solutions;
  for (const sparql::Group& branch : pattern.branches) {
    for (Solution& solution : Match(branch, scope)) solutions.push_back(std::move(solution));
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::Graph& pattern, Scope scope) {
  Solutions solutions;
  for (const auto& [name, graph] : named_graphs_) {
    for (Solution& solution : Match(pattern.group, {graph, scope.substituted})) {
      if (Unify(pattern.name, name, solution)) solutions.push_back(std::move(solution));
    }
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::Values& pattern, Scope /*scope*/) {
  Solutions solutions;
  for (const std::vector<Term>& row : pattern.rows) {
    Solution& solution = solutions.emplace_back(empty_);
    for (size_t i = 0; i < row.size(); ++i) solution[pattern.variables[i]] = Intern(row[i]);
  }
  return solutions;
}

Solutions Evaluation::Match(const sparql::SubSelect& pattern, Scope scope) {
  const sparql::Select& select = *pattern.select;
  const auto joined = [&](const Solution& inside) {
    Solutions solutions = Join({scope.substituted}, Sliced(select, {scope.graph, inside}));
    std::sort(solutions.begin(), solutions.end());
    return solutions;
  };
  if (scope.substituted == empty_) return Sliced(select, scope);
  if (joined(scope.substituted) != joined(empty_))
    Doubt("it matters whether EXISTS substitutes in a subquery");
  return joined(empty_);
}

Solutions Evaluation::Match(const sparql::Service& /*pattern*/, Scope /*scope*/) {
  Doubt("SERVICE");
  return {};
}

Term Evaluation::ValueOf(const Expression& expression, const Solution& solution, Scope scope) {
  if (expression.op == Op::kConstant) return expression.term;
  if (expression.op == Op::kVariable)
    return solution[expression.index] ? *solution[expression.index] : Term();
  if (expression.op == Op::kExists) {
    return BooleanTerm(!Match(symbols_.exists[expression.index], {scope.graph, solution}).empty());
  }
  budget_.Spend(10, 0);
  std::vector<Term> arguments;
  for (const Expression& argument : expression.arguments)
    arguments.push_back(ValueOf(argument, solution, scope));
  return Apply(expression.op, arguments);
}

Solutions Evaluation::Filter(Solutions solutions, const std::vector<Expression>& filters, Scope scope) {
  for (const Expression& filter : filters) {
    std::erase_if(solutions, [&](const Solution& solution) {
      return TruthOfTerm(ValueOf(filter, solution, scope)) != true;
    });
  }
  return solutions;
}

}  // namespace diplo::oracle

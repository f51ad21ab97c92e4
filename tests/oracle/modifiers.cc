// Grouping, aggregates and the other solution modifiers.
#include <algorithm>

#include "tests/oracle/evaluation.h"
#include "tests/oracle/functions.h"

namespace diplo::oracle {
namespace {

Solution Projected(const Solution& solution, const std::vector<VarId>& variables) {
  Solution projected(solution.size());
  for (const VarId variable : variables) projected[variable] = solution[variable];
  return projected;
}

template <typename T>
bool AllSame(const std::vector<T>& items) {
  return std::adjacent_find(items.begin(), items.end(), std::not_equal_to()) == items.end();
}

Term Concatenated(const std::vector<Term>& terms, const std::string& separator) {
  Term all{TermKind::kString};
  for (const Term& term : terms) {
    if (!IsBound(Apply(Op::kStr, {term}))) return {};
    all.text += (&term == terms.data() ? "" : separator) + term.text;
  }
  return all;
}

}  // namespace

Term Evaluation::Chosen(AggregateOp op, const std::vector<Term>& terms) {
  const auto better = [&](const Term& a, const Term& b) {
    if (op == AggregateOp::kSample) return IsBound(a) && !IsBound(b);
    return op == AggregateOp::kMin ? OrderOfTerms(a, b) < 0 : OrderOfTerms(a, b) > 0;
  };
  if (terms.empty()) return {};
  const Term& best = *std::min_element(terms.begin(), terms.end(), better);
  for (const Term& term : terms) {
    if (term != best && !better(best, term)) Doubt("an aggregate may choose among several terms");
  }
  return best;
}

// GROUP_CONCAT comes in no particular order, so a query may only ask for its length.
Term Evaluation::Aggregated(const Aggregate& aggregate, const Solutions& group, Scope scope) {
  if (!aggregate.argument) {
    std::vector<VarId> visible;
    for (VarId variable = 0; variable < empty_.size(); ++variable) {
      if (!symbols_.variables[variable].empty()) visible.push_back(variable);
    }
    std::set<Solution> different;
    for (const Solution& solution : group) different.insert(Projected(solution, visible));
    return IntegerTerm(aggregate.distinct ? different.size() : group.size());
  }
  std::vector<Term> terms;
  std::set<Term> seen;
  for (const Solution& solution : group) {
    Term term = ValueOf(*aggregate.argument, solution, scope);
    if (!aggregate.distinct || seen.insert(term).second) terms.push_back(std::move(term));
  }
  if (aggregate.op == AggregateOp::kCount)
    return IntegerTerm(std::count_if(terms.begin(), terms.end(), IsBound));
  if (aggregate.op == AggregateOp::kGroupConcat) return Concatenated(terms, aggregate.separator);
  if (aggregate.op != AggregateOp::kSum && aggregate.op != AggregateOp::kAvg)
    return Chosen(aggregate.op, terms);
  Term sum = IntegerTerm(0);
  for (const Term& term : terms) sum = Apply(Op::kAdd, {sum, term});
  return aggregate.op == AggregateOp::kSum || terms.empty()
             ? sum
             : Apply(Op::kDivide, {sum, IntegerTerm(terms.size())});
}

Solutions Evaluation::Grouped(Solutions solutions, const sparql::Select& select, Scope scope) {
  for (const sparql::Bind& bind : select.key_bindings) solutions = Follow(std::move(solutions), bind, scope);
  std::map<Solution, Solutions> groups;
  if (select.group_keys.empty()) groups.try_emplace(empty_);
  for (const Solution& solution : solutions)
    groups[Projected(solution, select.group_keys)].push_back(solution);
  Solutions results;
  for (const auto& [key, members] : groups) {
    Solution& result = results.emplace_back(key);
    for (const Aggregate& aggregate : select.aggregates) {
      result[aggregate.output] = Intern(Aggregated(aggregate, members, scope));
    }
  }
  return results;
}

std::vector<Solutions> Evaluation::Sorted(const Solutions& solutions,
                                          const std::vector<OrderCondition>& order, Scope scope) {
  const auto before = [&](const std::vector<Term>& a, const std::vector<Term>& b) {
    for (size_t i = 0; i < order.size(); ++i) {
      const std::partial_ordering place = OrderOfTerms(a[i], b[i]);
      if (place != 0) return (place < 0) != order[i].descending;
    }
    return false;
  };
  std::map<std::vector<Term>, Solutions, decltype(before)> by_key(before);
  for (const Solution& solution : solutions) {
    std::vector<Term> key;
    for (const OrderCondition& condition : order)
      key.push_back(ValueOf(condition.expression, solution, scope));
    by_key[key].push_back(solution);
  }
  std::vector<Solutions> ties;
  for (auto& entry : by_key) ties.push_back(std::move(entry.second));
  return ties;
}

std::vector<Solutions> Evaluation::Ties(const sparql::Select& select, Scope scope) {
  Solutions solutions = Match(select.where, scope);
  if (select.grouped) solutions = Grouped(std::move(solutions), select, scope);
  solutions = Filter(std::move(solutions), select.having, scope);
  if (select.values) solutions = Join(solutions, Match(*select.values, scope));
  for (const sparql::Bind& bind : select.bindings) solutions = Follow(std::move(solutions), bind, scope);
  std::vector<Solutions> ties = Sorted(solutions, select.order, scope);
  std::set<Solution> seen;
  for (Solutions& tie : ties) {
    for (const Solution& solution : std::exchange(tie, {})) {
      Solution projected = Projected(solution, select.projection);
      if (!select.distinct || seen.insert(projected).second) tie.push_back(std::move(projected));
    }
  }
  return ties;
}

Solutions Evaluation::Sliced(const sparql::Select& select, Scope scope) {
  Solutions solutions;
  size_t position = 0;
  for (const Solutions& tie : Ties(select, scope)) {
    size_t taken = 0;
    for (const Solution& solution : tie) {
      if (position++ < select.offset || solutions.size() == select.limit) continue;
      solutions.push_back(solution);
      ++taken;
    }
    if (taken > 0 && taken < tie.size() && !AllSame(tie)) Doubt("a slice cuts through a tie");
  }
  return solutions;
}

}  // namespace diplo::oracle

#include "master/plan/logical/query_size.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/model/pipeline.h"

namespace diplo::plan {
namespace {

constexpr size_t kMostInARow = 4096;
constexpr size_t kMostParts = size_t{1} << 18;
// Sorts recurse over the columns, and some steps compare each with each.
constexpr size_t kMostVariables = size_t{1} << 14;
// Each part has several sets of variables.
constexpr size_t kMostPartsTimesVariables = size_t{1} << 28;
// Each may take megabytes once it is compiled.
constexpr size_t kMostRegexes = 1000;

// Each call returns how many parts a row passes through, and counts all parts.
class Measure {
 public:
  explicit Measure(const sparql::Symbols& symbols) : symbols_(symbols) {}

  size_t Of(const sparql::Select& select) {
    const size_t before = parts;
    size_t length = Of(select.where);
    // There its pattern is planned twice, to find the graphs without a match.
    if (in_each_graph_ && select.grouped && select.group_keys.empty())
      parts = std::min(2 * parts - before, kMostParts + 1);
    for (const sparql::Bind& bind : select.key_bindings) length += Of(bind.expression);
    for (const sparql::Bind& bind : select.bindings) length += Of(bind.expression);
    for (const Expression& condition : select.having) length += Of(condition);
    for (const OrderCondition& condition : select.order) length += Of(condition.expression);
    for (const Aggregate& aggregate : select.aggregates)
      length += aggregate.argument ? Of(*aggregate.argument) : 0;
    return length;
  }

  size_t parts = 0;
  size_t made_variables = 0;  // About as many as the planner will add.
  size_t regexes = 0;

 private:
  size_t One() {
    ++parts;
    return 1;
  }

  size_t WithVariable(const sparql::Group& group) {
    ++made_variables;
    return Of(group);
  }

  size_t Of(const sparql::Graph& graph) {
    const bool outer = std::exchange(in_each_graph_, graph.name.is_variable());
    const size_t length = in_each_graph_ ? WithVariable(graph.group) : Of(graph.group);
    in_each_graph_ = outer;
    return length;
  }

  size_t Of(const sparql::Group& group) {
    size_t length = 0;
    for (const sparql::Element& element : group.elements) length += One() + Inside(element);
    for (const Expression& filter : group.filters) length += Of(filter);
    return length;
  }

  size_t Inside(const sparql::Element& element) {
    return std::visit(
        Overloaded{[&](const sparql::Union& alternatives) {
                     size_t longest = 0;
                     parts += alternatives.branches.size();
                     for (const sparql::Group& branch : alternatives.branches)
                       longest = std::max(longest, Of(branch));
                     return longest;
                   },
                   [&](const sparql::Optional& optional) { return WithVariable(optional.group); },
                   [&](const sparql::Minus& minus) { return WithVariable(minus.group); },
                   [&](const sparql::Graph& graph) { return Of(graph); },
                   [&](const sparql::SubSelect& sub) { return Of(*sub.select); },
                   [&](const sparql::PathPattern& pattern) { return Of(pattern.path); },
                   [&](const sparql::Bind& bind) { return Patterns(bind.expression); },
                   [](const auto&) { return size_t{0}; }},
        element.value);
  }

  size_t Of(const sparql::Path& path) {
    using Kind = sparql::Path::Kind;
    if (path.kind != Kind::kLink && path.kind != Kind::kInverse && path.kind != Kind::kAlternative)
      made_variables += std::max<size_t>(path.parts.size(), 2) - 1;
    size_t length = 0;
    for (const sparql::Path& part : path.parts) {
      length = path.kind == Kind::kAlternative ? std::max(length, Of(part)) : length + Of(part);
    }
    return length + One();
  }

  // Each side of a conjunction becomes a filter of its own.
  size_t Of(const Expression& expression) {
    if (expression.op != Op::kAnd) return One() + Patterns(expression);
    size_t length = 0;
    for (const Expression& side : expression.arguments) length += Of(side);
    return length;
  }

  size_t Patterns(const Expression& expression) {
    size_t length =
        expression.op == Op::kExists ? One() + WithVariable(symbols_.exists[expression.index]) : 0;
    if (expression.op == Op::kRegex || expression.op == Op::kReplace) ++regexes;
    for (const Expression& argument : expression.arguments) length += Patterns(argument);
    return length;
  }

  const sparql::Symbols& symbols_;
  bool in_each_graph_ = false;  // Whether the part in hand is inside GRAPH with a variable.
};

}  // namespace

absl::Status CheckSize(const sparql::Query& query) {
  Measure measure(query.symbols);
  const size_t length =
      measure.Of(query.select) +
      std::count_if(query.construct.begin(), query.construct.end(), [](const sparql::TriplePattern& triple) {
        return triple.subject.term.kind == TermKind::kBlank || triple.object.term.kind == TermKind::kBlank;
      });
  if (length > kMostInARow) {
    return absl::InvalidArgumentError(fmt::format(
        "the query joins {} patterns, filters and bindings; the most is {}", length, kMostInARow));
  }
  const size_t named = query.symbols.variables.size();
  if (named > kMostVariables)
    return absl::InvalidArgumentError(
        fmt::format("the query has {} variables; the most is {}", named, kMostVariables));
  if (measure.regexes > kMostRegexes) {
    return absl::InvalidArgumentError(
        fmt::format("the query has {} regular expressions; the most is {}", measure.regexes, kMostRegexes));
  }
  const size_t parts = measure.parts + query.construct.size();
  if (parts > kMostParts) {
    return absl::InvalidArgumentError(
        fmt::format("the query has more than {} parts; use VALUES for long lists", kMostParts));
  }
  const size_t variables = named + measure.made_variables;
  if (parts * variables <= kMostPartsTimesVariables) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format(
      "the query has {} parts and needs {} variables, which together is too much; use VALUES for long lists",
      parts, variables));
}

}  // namespace diplo::plan

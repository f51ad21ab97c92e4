#include "master/plan/query_size.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/model/pipeline.h"

namespace diplo::plan {
namespace {

constexpr size_t kMostInARow = 4096;
constexpr size_t kMostPartsTimesVariables = size_t{1} << 26;

// Each call returns how many parts a row passes through, and counts all parts.
class Measure {
 public:
  explicit Measure(const sparql::Symbols& symbols) : symbols_(symbols) {}

  size_t Of(const sparql::Select& select) {
    size_t length = Of(select.where);
    for (const sparql::Bind& bind : select.key_bindings) length += Of(bind.expression);
    for (const sparql::Bind& bind : select.bindings) length += Of(bind.expression);
    for (const Expression& condition : select.having) length += Of(condition);
    for (const OrderCondition& condition : select.order) length += Of(condition.expression);
    for (const Aggregate& aggregate : select.aggregates)
      length += aggregate.argument ? Of(*aggregate.argument) : 0;
    return length;
  }

  size_t parts = 0;

 private:
  size_t One() {
    ++parts;
    return 1;
  }

  size_t Of(const sparql::Group& group) {
    size_t length = 0;
    for (const sparql::Element& element : group.elements) length += One() + Inside(element);
    for (const Expression& filter : group.filters) length += Of(filter);
    return length;
  }

  size_t Inside(const sparql::Element& element) {
    return std::visit(Overloaded{[&](const sparql::Union& alternatives) {
                                   size_t longest = 0;
                                   for (const sparql::Group& branch : alternatives.branches)
                                     longest = std::max(longest, Of(branch));
                                   return longest;
                                 },
                                 [&](const sparql::Optional& optional) { return Of(optional.group); },
                                 [&](const sparql::Minus& minus) { return Of(minus.group); },
                                 [&](const sparql::Graph& graph) { return Of(graph.group); },
                                 [&](const sparql::SubSelect& sub) { return Of(*sub.select); },
                                 [&](const sparql::PathPattern& pattern) { return Of(pattern.path); },
                                 [&](const sparql::Bind& bind) { return Patterns(bind.expression); },
                                 [](const auto&) { return size_t{0}; }},
                      element.value);
  }

  size_t Of(const sparql::Path& path) {
    size_t length = 0;
    for (const sparql::Path& part : path.parts) {
      length = path.kind == sparql::Path::Kind::kAlternative ? std::max(length, Of(part)) : length + Of(part);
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
    size_t length = expression.op == Op::kExists ? One() + Of(symbols_.exists[expression.index]) : 0;
    for (const Expression& argument : expression.arguments) length += Patterns(argument);
    return length;
  }

  const sparql::Symbols& symbols_;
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
  if (measure.parts * query.symbols.variables.size() <= kMostPartsTimesVariables) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format(
      "the query has {} parts and {} variables, which together is too much; use VALUES for long lists",
      measure.parts, query.symbols.variables.size()));
}

}  // namespace diplo::plan

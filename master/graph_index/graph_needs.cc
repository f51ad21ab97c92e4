#include "master/graph_index/graph_needs.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/rdf/term_text.h"

namespace diplo {
namespace {

using PathKind = sparql::Path::Kind;

std::string ConstantText(const sparql::Node& node) {
  return node.is_variable() ? "" : TermText(node.term.view());
}

bool MayBeEmpty(const sparql::Path& path) {
  if (path.kind == PathKind::kZeroOrOne || path.kind == PathKind::kZeroOrMore) return true;
  if (path.kind == PathKind::kSequence) return std::all_of(path.parts.begin(), path.parts.end(), MayBeEmpty);
  return std::any_of(path.parts.begin(), path.parts.end(), MayBeEmpty);
}

bool IsSearch(const sparql::TriplePattern& triple) {
  return !triple.predicate.is_variable() && triple.predicate.term.text.starts_with("urn:diplo:");
}

// Whether each of its solutions takes a triple from the active graph.
bool NeedsTriple(const sparql::Group& group) {
  return std::any_of(group.elements.begin(), group.elements.end(), [](const sparql::Element& element) {
    if (const auto* path = std::get_if<sparql::PathPattern>(&element.value)) return !MayBeEmpty(path->path);
    if (const auto* either = std::get_if<sparql::Union>(&element.value))
      return std::all_of(either->branches.begin(), either->branches.end(), NeedsTriple);
    return std::holds_alternative<sparql::TriplePattern>(element.value);
  });
}

struct Collector {
  void Add(const sparql::Group& group, const std::string& graph) {
    for (const sparql::Element& element : group.elements)
      std::visit([&](const auto& one) { Add(one, graph); }, element.value);
  }

  // A search finds the terms of all graphs.
  void Add(const sparql::TriplePattern& triple, const std::string& graph) {
    needs.insert(IsSearch(triple) ? GraphNeed{.any_graph = true}
                                  : GraphNeed{{ConstantText(triple.subject), ConstantText(triple.predicate),
                                               ConstantText(triple.object)},
                                              graph});
  }

  void Add(const sparql::Path& path, const std::string& graph) {
    if (path.kind == PathKind::kLink) needs.insert({{"", TermText(path.iris[0].view()), ""}, graph});
    if (path.kind == PathKind::kNegatedSet) needs.insert({{}, graph});
    for (const sparql::Path& part : path.parts) Add(part, graph);
  }

  // A path of no length matches the nodes of a graph, whatever their edges.
  void Add(const sparql::PathPattern& pattern, const std::string& graph) {
    Add(pattern.path, graph);
    if (!MayBeEmpty(pattern.path)) return;
    const std::string end = ConstantText(pattern.subject.is_variable() ? pattern.object : pattern.subject);
    needs.insert({{end, "", ""}, graph});
    needs.insert({{"", "", end}, graph});
  }

  void Add(const sparql::Graph& inner, const std::string&) {
    if (!NeedsTriple(inner.group)) needs.insert({.graph = ConstantText(inner.name), .any_graph = true});
    Add(inner.group, ConstantText(inner.name));
  }

  void Add(const sparql::Union& either, const std::string& graph) {
    for (const sparql::Group& branch : either.branches) Add(branch, graph);
  }

  void Add(const sparql::Optional& optional, const std::string& graph) { Add(optional.group, graph); }
  void Add(const sparql::Minus& minus, const std::string& graph) { Add(minus.group, graph); }
  void Add(const sparql::SubSelect& inner, const std::string& graph) { Add(inner.select->where, graph); }
  void Add(const sparql::Bind&, const std::string&) {}
  void Add(const sparql::Values&, const std::string&) {}
  void Add(const sparql::Service&, const std::string&) {}

  std::set<GraphNeed> needs;
};

}  // namespace

std::vector<std::string> GraphNeed::Lookups(bool combined) const {
  if (any_graph) return {""};
  const auto pattern = [&](std::optional<size_t> only) {
    std::array<std::string_view, 3> places{"?s", "?p", "?o"};
    for (size_t place = 0; place < places.size(); ++place) {
      if (!terms[place].empty() && only.value_or(place) == place) places[place] = terms[place];
    }
    return fmt::format("{} {} {}", places[0], places[1], places[2]);
  };
  std::vector<std::string> lookups;
  for (size_t place = 0; place < terms.size() && !combined; ++place) {
    if (!terms[place].empty()) lookups.push_back(pattern(place));
  }
  if (lookups.empty()) lookups.push_back(pattern(std::nullopt));
  return lookups;
}

std::set<GraphNeed> NeedsOf(const sparql::Query& query) {
  Collector collector;
  collector.Add(query.select.where, "");
  for (const sparql::Group& group : query.symbols.exists) collector.Add(group, "");
  // DESCRIBE reads the triples of its resources, whatever the pattern is.
  if (query.form == sparql::QueryForm::kDescribe) collector.needs.insert(GraphNeed());
  return collector.needs;
}

}  // namespace diplo

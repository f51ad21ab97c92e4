#include "master/service/query_patterns.h"

#include <fmt/format.h>

#include <set>

#include "common/rdf/term_text.h"

namespace diplo {
namespace {

using Kind = sparql::Path::Kind;

std::string PathText(const sparql::Path& path) {
  std::vector<std::string> parts;
  for (const Term& iri : path.iris) parts.push_back(TermText(iri.view()));
  for (const sparql::Path& part : path.parts)
    parts.push_back(part.parts.size() > 1 ? "(" + PathText(part) + ")" : PathText(part));
  const std::string joined = fmt::format("{}", fmt::join(parts, path.kind == Kind::kSequence ? "/" : "|"));
  if (path.kind == Kind::kNegatedSet) return "!(" + joined + ")";
  if (path.kind == Kind::kInverse) return "^" + joined;
  if (path.kind == Kind::kZeroOrOne) return joined + "?";
  if (path.kind == Kind::kZeroOrMore) return joined + "*";
  return path.kind == Kind::kOneOrMore ? joined + "+" : joined;
}

struct Lister {
  std::string Name(const sparql::Node& node) const {
    if (!node.is_variable()) return TermText(node.term.view());
    return variables[node.variable].empty() ? fmt::format("?_{}", node.variable)
                                            : "?" + variables[node.variable];
  }

  void Add(const sparql::Group& group) {
    for (const sparql::Element& element : group.elements)
      std::visit([this](const auto& one) { Add(one); }, element.value);
  }

  template <typename Element>
  void Add(const Element& element) {
    if constexpr (requires { element.predicate; })
      patterns.insert({Name(element.subject), Name(element.predicate), Name(element.object)});
    if constexpr (requires { element.path; })
      patterns.insert({Name(element.subject), PathText(element.path), Name(element.object)});
    if constexpr (requires { element.group; }) Add(element.group);
    if constexpr (requires { element.select; }) Add(element.select->where);
    if constexpr (requires { element.branches; }) {
      for (const sparql::Group& branch : element.branches) Add(branch);
    }
  }

  const std::vector<std::string>& variables;
  std::set<std::array<std::string, 3>> patterns;
};

}  // namespace

std::vector<std::array<std::string, 3>> PatternsOf(const sparql::Query& query) {
  Lister lister{query.symbols.variables};
  lister.Add(query.select.where);
  for (const sparql::Group& group : query.symbols.exists) lister.Add(group);
  return {lister.patterns.begin(), lister.patterns.end()};
}

}  // namespace diplo

#include "master/plan/logical/search_patterns.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/model/inline_key.h"

namespace diplo::plan {
namespace {

constexpr std::string_view kSearch = "urn:diplo:search";
constexpr std::string_view kScore = "urn:diplo:score";

bool HasPredicate(const sparql::TriplePattern& triple, std::string_view iri) {
  return !triple.predicate.is_variable() && triple.predicate.term.text == iri;
}

std::vector<const sparql::TriplePattern*> About(VarId subject, std::string_view predicate,
                                                const sparql::Group& group) {
  std::vector<const sparql::TriplePattern*> found;
  for (const sparql::Element& element : group.elements) {
    const auto* triple = std::get_if<sparql::TriplePattern>(&element.value);
    if (triple != nullptr && triple->subject.variable == subject && HasPredicate(*triple, predicate))
      found.push_back(triple);
  }
  return found;
}

absl::Status CheckScore(const sparql::TriplePattern& triple, const sparql::Group& group) {
  const VarId subject = triple.subject.variable;
  if (triple.object.is_variable() && triple.object.variable != subject &&
      About(subject, kSearch, group).size() == 1 && About(subject, kScore, group).size() == 1) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(fmt::format(
      "<{}> needs a variable of its own, and one <{}> about the same subject in its group", kScore, kSearch));
}

absl::StatusOr<std::shared_ptr<Table>> Hits(const sparql::TriplePattern& triple, const sparql::Group& group,
                                            const SearchFunction& search) {
  if (!triple.subject.is_variable() || triple.object.is_variable() ||
      !triple.object.term.view().is_literal()) {
    return absl::UnimplementedError(
        fmt::format("<{}> takes only a variable before it, and a literal after it", kSearch));
  }
  const std::vector<const sparql::TriplePattern*> scores = About(triple.subject.variable, kScore, group);
  if (!scores.empty()) RETURN_IF_ERROR(CheckScore(*scores[0], group));
  ASSIGN_OR_RETURN(const std::vector<Hit> hits, search(triple.object.term.text));
  auto table = std::make_shared<Table>(Table{{triple.subject.variable}, {}, hits.size()});
  if (!scores.empty()) table->variables.push_back(scores[0]->object.variable);
  table->columns.resize(table->variables.size());
  for (const Hit& hit : hits) {
    table->columns[0].push_back(hit.key);
    if (!scores.empty()) table->columns[1].push_back(DecimalKey(hit.score, kScoreDigits).value_or(kUnbound));
  }
  return table;
}

}  // namespace

bool IsSearchPattern(const sparql::TriplePattern& triple) {
  return HasPredicate(triple, kSearch) || HasPredicate(triple, kScore);
}

std::optional<Element> TranslateSearch(const sparql::TriplePattern& triple, const sparql::Group& group,
                                       const SearchFunction& search, PlanContext& context) {
  if (HasPredicate(triple, kScore)) {
    context.Check(CheckScore(triple, group));
    return std::nullopt;
  }
  const absl::StatusOr<std::shared_ptr<Table>> table = Hits(triple, group, search);
  context.Check(table.status());
  return MakeElement(Values{table.value_or(std::make_shared<Table>())});
}

}  // namespace diplo::plan

#include "master/execute/service_query.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "common/rdf/term_text.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

using SentBindings = std::span<const std::vector<Term>* const>;

// An endpoint replaces \u escapes before it parses a query, so a term that has one, or needs one, could end
// its own quotes there. Such a term stays here, as a blank node does, and NaN, which no filter finds.
bool CanBeSent(const Term& term) {
  const auto is_plain = [](std::string_view text) {
    return std::none_of(text.begin(), text.end(),
                        [](unsigned char c) { return c <= ' ' || std::strchr("<>\"{}|^`\\", c) != nullptr; });
  };
  if (term.kind == TermKind::kNone || term.kind == TermKind::kBlank ||
      (term.kind == TermKind::kTyped && term.text == "NaN"))
    return false;
  if (term.kind == TermKind::kIri) return is_plain(term.text);
  return is_plain(term.annotation) && term.text.find("\\u") == term.text.npos &&
         term.text.find("\\U") == term.text.npos;
}

std::string ValuesClause(const ServiceStep& service, const SendingPlan& plan, SentBindings bindings) {
  if (std::count(plan.begin(), plan.end(), SentAs::kValues) == 0) return "";
  std::string text = "VALUES (?" + RowNumberName(service);
  for (size_t column = 0; column < plan.size(); ++column) {
    if (plan[column] == SentAs::kValues) text += " ?" + service.names[column];
  }
  text += ") {\n";
  for (size_t number = 0; number < bindings.size(); ++number) {
    text += fmt::format("({}", number);
    for (size_t column = 0; column < plan.size(); ++column) {
      if (plan[column] == SentAs::kValues) text += " " + TermText((*bindings[number])[column].view());
    }
    text += ")\n";
  }
  return text + "}\n";
}

std::string FilterClause(const ServiceStep& service, size_t column, SentBindings bindings) {
  // Virtuoso turns a list of one into an equality, which misses literals that are not ASCII.
  std::set<std::string> members{R"("diplo:filler")"};
  for (const std::vector<Term>* binding : bindings) {
    const Term& term = (*binding)[column];
    const std::string text = TermText(term.view());
    members.insert(text);
    // Stores from before RDF 1.1 keep these two spellings of a string apart.
    if (term.kind == TermKind::kString) members.insert(fmt::format("{}^^<{}>", text, kXsdString));
  }
  const std::string& name = service.names[column];
  return fmt::format("FILTER({}?{} IN ({}))\n", service.certain[column] ? "" : "!BOUND(?" + name + ") || ",
                     name, fmt::join(members, ", "));
}

}  // namespace

SendingPlan PlanSending(const ServiceStep& service, std::span<const Term> values) {
  SendingPlan plan(values.size(), SentAs::kNothing);
  for (size_t column = 0; column < values.size(); ++column) {
    if (!CanBeSent(values[column])) continue;
    const bool fits_values = values[column].kind == TermKind::kIri && service.certain[column];
    plan[column] = fits_values ? SentAs::kValues : SentAs::kFilter;
  }
  return plan;
}

std::string RowNumberName(const ServiceStep& service) {
  std::string name = "diplo_row";
  for (int attempt = 0; std::count(service.names.begin(), service.names.end(), name) > 0; ++attempt)
    name = fmt::format("diplo_row{}", attempt);
  return name;
}

std::string ServiceQueryText(const ServiceStep& service, const SendingPlan& plan, SentBindings bindings) {
  std::string text = fmt::format("{}\nSELECT * WHERE {{\n{}{}\n", service.prologue,
                                 ValuesClause(service, plan, bindings), service.pattern);
  for (size_t column = 0; column < plan.size(); ++column) {
    if (plan[column] == SentAs::kFilter) text += FilterClause(service, column, bindings);
  }
  return text + "}";
}

}  // namespace diplo

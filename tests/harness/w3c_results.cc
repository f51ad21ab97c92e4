#include "tests/harness/w3c_results.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "common/rdf/vocabulary.h"
#include "tests/harness/manifest.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr std::string_view kRs = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

using Cells = std::vector<std::vector<std::string>>;

// TSV never quotes a cell; CSV may.
Cells SplitCells(std::string_view text, char separator) {
  Cells lines;
  std::vector<std::string> line(1);
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"' && separator == ',') {
      if (!quoted && i > 0 && text[i - 1] == '"') line.back() += '"';
      quoted = !quoted;
    } else if (!quoted && text[i] == separator) {
      line.emplace_back();
    } else if (!quoted && text[i] == '\n') {
      lines.push_back(std::exchange(line, {""}));
    } else if (quoted || text[i] != '\r') {
      line.back() += text[i];
    }
  }
  return lines;
}

ResultSet ParseSeparated(std::string_view text, bool tabs) {
  const Cells lines = SplitCells(text, tabs ? '\t' : ',');
  ResultSet results;
  for (const std::string& name : lines.at(0)) results.variables.push_back(name.substr(tabs ? 1 : 0));
  for (size_t i = 1; i < lines.size(); ++i) {
    Row& row = results.rows.emplace_back();
    for (const std::string& cell : lines[i]) {
      if (cell.empty()) {
        row.emplace_back();
      } else {
        row.push_back(tabs || cell.starts_with("_:") ? ParseRow(cell).at(0) : Term{TermKind::kString, cell});
      }
    }
  }
  return results;
}

size_t IndexOf(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) - names.begin();
}

ResultSet ReadResultGraph(const std::string& path) {
  const Resource set = Resource::OfFile(path).Instances("ResultSet").at(0);
  ResultSet results;
  if (const Resource answer = set.Get(kRs, "boolean"); answer.exists())
    results.boolean = answer.text() == "true";
  for (const Resource& name : set.All(kRs, "resultVariable")) results.variables.push_back(name.text());
  std::multimap<int, Row> by_index;
  for (const Resource& solution : set.All(kRs, "solution")) {
    Row row(results.variables.size());
    for (const Resource& binding : solution.All(kRs, "binding")) {
      row.at(IndexOf(results.variables, binding.Get(kRs, "variable").text())) =
          binding.Get(kRs, "value").term();
    }
    by_index.emplace(std::atoi(solution.Get(kRs, "index").text().c_str()), row);
  }
  for (const auto& entry : by_index) results.rows.push_back(entry.second);
  return results;
}

Term Normalized(Term term, bool numbers_by_value) {
  if (term.kind == TermKind::kLangString) absl::AsciiStrToLower(&term.annotation);
  const bool number = term.annotation == kXsdInteger || term.annotation == kXsdDecimal ||
                      term.annotation == kXsdFloat || term.annotation == kXsdDouble;
  if (number && numbers_by_value) {
    char* end = nullptr;
    const double value = std::strtod(term.text.c_str(), &end);
    if (!term.text.empty() && *end == '\0') term.text = fmt::format("{:.15g}", value);
  }
  return term;
}

Rows Columns(const ResultSet& results, const std::vector<std::string>& names, bool numbers_by_value) {
  Rows rows;
  for (const Row& row : results.rows) {
    Row& picked = rows.emplace_back();
    for (const std::string& name : names) {
      picked.push_back(Normalized(row.at(IndexOf(results.variables, name)), numbers_by_value));
    }
  }
  return rows;
}

// The columns whose sequence ORDER BY fixes. Where a sort key is not among them, ties cannot be told, and so
// all columns count.
std::vector<std::string> OrderedColumns(const sparql::Query& query, const std::vector<std::string>& all) {
  std::vector<std::string> names;
  for (const OrderCondition& condition : query.select.order) {
    if (condition.expression.op != Op::kVariable) return all;
    names.push_back(query.symbols.variables[condition.expression.index]);
    if (IndexOf(all, names.back()) == all.size()) return all;
  }
  return names;
}

Rows WithoutLabels(Rows rows) {
  for (Row& row : rows) {
    for (Term& term : row) {
      if (term.kind == TermKind::kBlank) term.text.clear();
    }
  }
  return rows;
}

bool SameUpToRepeats(const Rows& actual, const Rows& expected) {
  return Distinct(actual) == Distinct(expected) &&
         std::all_of(actual.begin(), actual.end(), [&](const Row& row) {
           return std::count(actual.begin(), actual.end(), row) <=
                  std::count(expected.begin(), expected.end(), row);
         });
}

}  // namespace

absl::StatusOr<ResultSet> ParseResults(std::string_view text, ResultFormat format) {
  if (format == ResultFormat::kJson) return ReadJsonResults(text);
  if (format == ResultFormat::kXml) return ReadXmlResults(text);
  return ParseSeparated(text, format == ResultFormat::kTsv);
}

absl::StatusOr<ResultSet> ReadExpectedResults(const std::string& path) {
  if (path.ends_with(".srx")) return ParseResults(FileContents(path), ResultFormat::kXml);
  if (path.ends_with(".srj")) return ParseResults(FileContents(path), ResultFormat::kJson);
  if (path.ends_with(".csv")) return ParseResults(FileContents(path), ResultFormat::kCsv);
  if (path.ends_with(".tsv")) return ParseResults(FileContents(path), ResultFormat::kTsv);
  return ReadResultGraph(path);
}

::testing::AssertionResult SameResults(const ResultSet& actual, const ResultSet& expected,
                                       const sparql::Query& query, Leniency leniency) {
  if (actual.boolean != expected.boolean) return ::testing::AssertionFailure() << "the boolean differs";
  const std::vector<std::string>& names = expected.variables;
  if (!std::is_permutation(names.begin(), names.end(), actual.variables.begin(), actual.variables.end())) {
    return ::testing::AssertionFailure() << fmt::format(
               "the columns are {}, not {}", fmt::join(actual.variables, " "), fmt::join(names, " "));
  }
  const Rows got = Columns(actual, names, leniency.numbers_by_value);
  const Rows wanted = Columns(expected, names, leniency.numbers_by_value);
  const std::vector<std::string> ordered = OrderedColumns(query, names);
  if ((leniency.cardinality ? SameUpToRepeats(got, wanted) : Isomorphic(got, wanted)) &&
      (ordered.empty() ||
       WithoutLabels(Columns(actual, ordered, true)) == WithoutLabels(Columns(expected, ordered, true)))) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure()
         << fmt::format("for {}, got\n{}expected\n{}", fmt::join(names, " "), Show(got), Show(wanted));
}

}  // namespace diplo::testing

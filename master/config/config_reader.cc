#include "master/config/config_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/io/text_position.h"
#include "common/rdf/iri.h"

namespace diplo {
namespace {

size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i <= b.size(); ++i) {
      diagonal = std::exchange(
          row[i], std::min({row[i] + 1, row[i - 1] + 1, diagonal + (letter == b[i - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

// "did you mean ...? ", or nothing.
template <typename Words>
std::string NearMiss(std::string_view given, const Words& words) {
  size_t least = std::min<size_t>(given.size() / 2, 2) + 1;
  std::string hint;
  for (const std::string_view word : words) {
    if (const size_t distance = EditDistance(given, word); distance < least) {
      least = distance;
      hint = fmt::format("did you mean '{}'? ", word);
    }
  }
  return hint;
}

}  // namespace

ConfigReader::ConfigReader(const toml::table& root, std::string_view name, const Schema& schema)
    : root_(root), name_(name), schema_(schema) {
  ReadPrefixes();
  CheckKeys(root_, "");
}

void ConfigReader::Fail(const toml::source_region& where, std::string_view cause) {
  mistake_.Update(SyntaxErrorAt(name_, {where.begin.line, where.begin.column}, cause));
}

void ConfigReader::Fail(std::string_view path, std::string_view cause) {
  if (Has(path)) Fail(Find(path)->source(), fmt::format("{} {}", path, cause));
}

void ConfigReader::ReadPrefixes() {
  const toml::node* const node = Find("prefixes");
  if (node == nullptr) return;
  if (!node->is_table()) return Fail("prefixes", "must be a table, written [prefixes]");
  for (const auto& [prefix, iri] : *node->as_table()) {
    if (!IsAbsoluteIri(prefixes_[std::string(prefix.str())] = iri.value_or(std::string()))) {
      Fail(iri.source(), fmt::format("the prefix '{}' must be an absolute IRI in quotes", prefix.str()));
    }
  }
}

void ConfigReader::CheckKeys(const toml::node& node, const std::string& path) {
  if (node.is_array_of_tables() && (path == "layout.molecule" || path == "layout.template_list")) {
    for (const toml::node& element : *node.as_array()) CheckKeys(element, path);
    return;
  }
  if (!node.is_table()) return Fail(node.source(), fmt::format("{0} must be a table, written [{0}]", path));
  const std::vector<std::string>& known = schema_.at(path);
  for (const auto& [key, value] : *node.as_table()) {
    const std::string inner = fmt::format("{}{}{}", path, path.empty() ? "" : ".", key.str());
    if (std::find(known.begin(), known.end(), key.str()) == known.end()) {
      Fail(key.source(), fmt::format("unknown key '{}'; {}", inner, Advice(path, key.str())));
    } else if (schema_.contains(inner)) {
      CheckKeys(value, inner);
    }
  }
}

std::string ConfigReader::Advice(std::string_view path, std::string_view key) const {
  for (const auto& [table, keys] : schema_) {
    if (!table.empty() && std::find(keys.begin(), keys.end(), key) != keys.end())
      return fmt::format("it belongs under [{}]", table);
  }
  return fmt::format("{}the keys here are {}", NearMiss(key, schema_.at(path)),
                     fmt::join(schema_.at(path), ", "));
}

size_t ConfigReader::Count(std::string_view path) {
  if (Has(path) && Find(path)->is_array_of_tables()) return Find(path)->as_array()->size();
  Fail(path, fmt::format("must be written [[{}]]", path));
  return 0;
}

std::optional<uint32_t> ConfigReader::Number(std::string_view path, uint32_t most, uint32_t least) {
  const int64_t number = Has(path) ? Find(path)->value_exact<int64_t>().value_or(-1) : -1;
  if (number >= least && number <= most) return number;
  Fail(path, fmt::format("must be a whole number from {} to {}, without quotes", least, most));
  return std::nullopt;
}

std::optional<double> ConfigReader::Real(std::string_view path) {
  const double ratio = Has(path) ? Find(path)->value_or(-1.0) : -1;
  if (ratio >= 0 && std::isfinite(ratio)) return ratio;
  Fail(path, "must be a number from 0 up, such as 0.25, without quotes");
  return std::nullopt;
}

bool ConfigReader::Switch(std::string_view path) {
  if (Has(path) && Find(path)->is_boolean()) return Find(path)->value_or(false);
  Fail(path, "must be true or false, without quotes");
  return false;
}

std::optional<std::string> ConfigReader::String(std::string_view path) {
  if (Has(path) && Find(path)->is_string()) return Find(path)->value_or(std::string());
  Fail(path, "must be a string in quotes");
  return std::nullopt;
}

std::vector<std::string> ConfigReader::Strings(std::string_view path) {
  std::vector<std::string> strings;
  const toml::array* const list = Has(path) ? Find(path)->as_array() : nullptr;
  if (list == nullptr || (!list->empty() && !list->is_homogeneous(toml::node_type::string))) {
    Fail(path, R"(must be a list of strings, such as ["a", "b"])");
    return strings;
  }
  for (const toml::node& element : *list) strings.push_back(element.value_or(std::string()));
  return strings;
}

std::optional<size_t> ConfigReader::Choice(std::string_view path, std::span<const char* const> choices) {
  const std::string_view word = Has(path) ? Find(path)->value_or(std::string_view()) : "";
  const auto found = std::find(choices.begin(), choices.end(), word);
  if (found != choices.end()) return found - choices.begin();
  Fail(path, fmt::format(R"(is "{}"; {}it must be one of "{}")", word, NearMiss(word, choices),
                         fmt::join(choices, R"(", ")")));
  return std::nullopt;
}

std::vector<std::string> ConfigReader::Iris(std::string_view path, std::string_view text) {
  std::vector<std::string> iris;
  for (std::string_view rest = text; mistake_.ok(); rest.remove_prefix(1)) {
    const bool bracketed = rest.starts_with('<');
    const std::string_view step = rest.substr(0, bracketed ? rest.find('>') + 1 : rest.find('/'));
    const size_t colon = step.find(':');
    const auto prefix = prefixes_.find(std::string(step.substr(0, colon)));
    rest.remove_prefix(step.size());
    if (colon == step.npos || (!rest.empty() && rest[0] != '/') || (!bracketed && rest.starts_with("//")) ||
        step.find_first_of(" |*^") != step.npos ||
        (bracketed && !IsAbsoluteIri(step.substr(1, step.size() - 2)))) {
      Fail(path,
           fmt::format("has '{}'; write prefix:name or <IRI>, and '/' between the steps of a path", text));
    } else if (bracketed) {
      iris.emplace_back(step.substr(1, step.size() - 2));
    } else if (prefix != prefixes_.end()) {
      iris.push_back(prefix->second + std::string(step.substr(colon + 1)));
    } else {
      std::vector<std::string> known;
      for (const auto& [name, iri] : prefixes_) known.push_back(name);
      Fail(path, fmt::format("has the unknown prefix '{}'; {}declare it under [prefixes]",
                             step.substr(0, colon), NearMiss(step.substr(0, colon), known)));
    }
    if (rest.empty()) break;
  }
  return iris;
}

}  // namespace diplo

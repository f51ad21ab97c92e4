#include "master/http/transport/parameters.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"
#include "common/rdf/iri.h"

namespace diplo {

std::string_view TakeUntil(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

void Parameters::Decode(std::string_view encoded) {
  while (!encoded.empty()) {
    std::string_view value = TakeUntil(encoded, '&');
    const std::string_view name = TakeUntil(value, '=');
    if (!name.empty()) Add(FormDecode(name), FormDecode(value));
  }
}

bool Parameters::Has(std::string_view name) const {
  return std::any_of(entries_.begin(), entries_.end(),
                     [&](const auto& entry) { return entry.first == name; });
}

std::string_view Parameters::NameOtherThan(std::initializer_list<std::string_view> known) const {
  for (const auto& [name, value] : entries_) {
    if (std::find(known.begin(), known.end(), name) == known.end()) return name;
  }
  return {};
}

absl::StatusOr<std::string_view> Parameters::One(std::string_view name) const {
  std::optional<std::string_view> found;
  for (const auto& [key, value] : entries_) {
    if (key != name) continue;
    if (found) return absl::InvalidArgumentError(fmt::format("the request has more than one '{}'", name));
    found = value;
  }
  return found.value_or("");
}

absl::StatusOr<std::vector<std::string>> Parameters::Iris(std::string_view name) const {
  std::vector<std::string> iris;
  for (const auto& [key, value] : entries_) {
    if (key != name || value.empty()) continue;
    if (!IsAbsoluteIri(value)) {
      return absl::InvalidArgumentError(
          fmt::format("'{}' must be an absolute IRI without angle brackets, not '{}'", name, Excerpt(value)));
    }
    iris.push_back(value);
  }
  return iris;
}

absl::StatusOr<uint64_t> Parameters::Number(std::string_view name, uint64_t fallback, uint64_t most) const {
  ASSIGN_OR_RETURN(const std::string_view text, One(name));
  if (text.empty() || (absl::SimpleAtoi({text.data(), text.size()}, &fallback) && fallback <= most))
    return fallback;
  return NumberOutOfRange(name, most, Excerpt(text));
}

absl::StatusOr<Paging> Parameters::Page(const PagingBounds& bounds) const {
  Paging page;
  ASSIGN_OR_RETURN(const std::string_view limit, One("limit"));
  if (!limit.empty()) {
    ASSIGN_OR_RETURN(page.limit, Number("limit", 0, bounds.limit));
  }
  ASSIGN_OR_RETURN(page.offset, Number("offset", 0, bounds.offset));
  return page;
}

std::vector<std::string_view> Parameters::All(std::string_view name) const {
  std::vector<std::string_view> values;
  for (const auto& [key, value] : entries_) {
    if (key == name) values.push_back(value);
  }
  return values;
}

}  // namespace diplo

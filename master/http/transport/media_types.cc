#include "master/http/transport/media_types.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <tuple>
#include <vector>

#include "absl/strings/ascii.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/parameters.h"

namespace diplo {
namespace {

// An element of a header: a name, and the two parameters that matter.
struct Element {
  std::string name;
  std::string charset;
  double quality = 1;
};

std::string_view Trim(std::string_view word) {
  constexpr std::string_view kPadding = " \t\"";
  word.remove_prefix(std::min(word.find_first_not_of(kPadding), word.size()));
  return word.substr(0, word.find_last_not_of(kPadding) + 1);
}

std::string Tidy(std::string_view word) {
  word = Trim(word);
  return absl::AsciiStrToLower({word.data(), word.size()});
}

std::vector<Element> ParseElements(std::string_view header) {
  std::vector<Element> elements;
  while (!header.empty()) {
    std::string_view text = TakeUntil(header, ',');
    Element element{Tidy(TakeUntil(text, ';'))};
    while (!text.empty()) {
      std::string_view rest = TakeUntil(text, ';');
      const std::string name = Tidy(TakeUntil(rest, '='));
      const std::string value = Tidy(rest);
      if (name == "q") std::from_chars(value.data(), value.data() + value.size(), element.quality);
      if (name == "charset") element.charset = value;
    }
    if (!element.name.empty()) elements.push_back(std::move(element));
  }
  return elements;
}

enum Match : int { kNone, kLastResort, kAnyType, kAnySubtype, kOtherName, kExact };

Match MatchOf(std::string_view range, AnswerFormat offer) {
  const std::string_view type = MediaTypeOf(offer);
  if (range == type) return kExact;
  if (range == "*/*" || range == "*") return kAnyType;
  if (range.ends_with("/*")) return type.starts_with(range.substr(0, range.size() - 1)) ? kAnySubtype : kNone;
  const bool is_other_name = std::holds_alternative<RdfFormat>(offer)
                                 ? RdfFormatOfMediaType(range) == std::get<RdfFormat>(offer)
                                 : ResultFormatOfMediaType(range) == std::get<ResultFormat>(offer);
  // The table is for people. A program that lists text/plain beside a real format does not mean it.
  if (is_other_name && offer == AnswerFormat(ResultFormat::kTable)) return kLastResort;
  return is_other_name ? kOtherName : kNone;
}

}  // namespace

ContentType ParseContentType(std::string_view header) {
  std::vector<Element> elements = ParseElements(header);
  if (elements.empty()) return {};
  return {std::move(elements[0].name), std::move(elements[0].charset)};
}

std::string_view HeaderParameter(std::string_view header, std::string_view name) {
  while (!header.empty()) {
    std::string_view value = TakeUntil(header, ';');
    if (Tidy(TakeUntil(value, '=')) == name) return Trim(value);
  }
  return {};
}

absl::StatusOr<ChosenFormat> Negotiate(std::string_view accept, std::span<const AnswerFormat> offers) {
  for (const AnswerFormat offer : offers) {
    if (accept.empty() || accept == MediaTypeOf(offer))
      return ChosenFormat{offer, std::string(MediaTypeOf(offer))};
  }
  const std::vector<Element> ranges = ParseElements(accept);
  ChosenFormat chosen;
  std::tuple<double, Match, ptrdiff_t> best{0, kExact, 0};
  for (const AnswerFormat offer : offers) {
    const auto range = std::max_element(
        ranges.begin(), ranges.end(),
        [&](const Element& a, const Element& b) { return MatchOf(a.name, offer) < MatchOf(b.name, offer); });
    const Match match = range == ranges.end() ? kNone : MatchOf(range->name, offer);
    if (match == kNone) continue;
    const std::tuple rank{range->quality, match, ranges.begin() - range};
    if (!(rank > best)) continue;
    best = rank;
    chosen = {offer, range->name.ends_with('*') ? std::string(MediaTypeOf(offer)) : range->name};
  }
  if (!chosen.media_type.empty()) return chosen;
  std::string list;
  for (const AnswerFormat offer : offers) list.append(list.empty() ? "" : ", ").append(MediaTypeOf(offer));
  return HttpError(406, fmt::format("the Accept header allows none of the formats of this answer: {}", list));
}

bool AcceptsGzip(std::string_view accept_encoding) {
  if (accept_encoding.empty() || accept_encoding == "identity") return false;
  const std::vector<Element> codings = ParseElements(accept_encoding);
  return std::any_of(codings.begin(), codings.end(),
                     [](const Element& coding) { return coding.name == "gzip" && coding.quality > 0; });
}

}  // namespace diplo

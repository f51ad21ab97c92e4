// What the text of a term may be read as: numbers, dates, regular expressions, IRIs and words.
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/expr/functions/regex.h"
#include "common/expr/functions/regex_syntax.h"
#include "common/model/inline_key.h"
#include "common/rdf/iri.h"
#include "common/rdf/vocabulary.h"
#include "common/rdf/xsd/arithmetic.h"
#include "common/storage/bytes.h"
#include "master/http/transport/parameters.h"
#include "master/search/keywords.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

using xsd::Number;
using xsd::NumberType;

constexpr NumberType kNumberTypes[] = {NumberType::kInteger, NumberType::kDecimal, NumberType::kFloat,
                                       NumberType::kDouble};

absl::Status CheckInline(std::string_view text) {
  for (const std::string_view datatype : {kXsdInteger, kXsdDecimal, kXsdDate, kXsdDateTime, kXsdBoolean}) {
    const TermView term{TermKind::kTyped, text, datatype};
    char buffer[kMaxInlineText];
    if (const std::optional<Key> key = InlineKey(term))
      RETURN_IF_ERROR(Require(InlineTerm(*key, buffer) == term, "an inline key gives back its term"));
  }
  return absl::OkStatus();
}

// A damaged page may hold any bits.
absl::Status CheckKey(std::string_view bytes) {
  char buffer[kMaxInlineText];
  const TermView term = InlineTerm(Key{GetBigEndian(bytes)}, buffer);
  return Require(FindInvalidUtf8(term.text) == term.text.npos, "any key gives text");
}

absl::Status CheckSpelling(const std::optional<Number>& number) {
  if (!number) return absl::OkStatus();
  std::string canonical;
  std::string computed;
  std::string as_string;
  xsd::AppendCanonical(*number, canonical);
  xsd::AppendComputed(*number, computed);
  xsd::AppendAsString(*number, as_string);
  for (const std::string* text : {&canonical, &computed, &as_string}) {
    const std::optional<Number> again = xsd::ParseNumber(*text, number->type);
    RETURN_IF_ERROR(
        Require(again && xsd::Order(*again, *number) == 0, "a spelled number reads back the same"));
  }
  return absl::OkStatus();
}

// Two types as digits, and two numbers with a space between them.
absl::Status CheckNumbers(std::string_view text) {
  if (text.size() < 2) return absl::OkStatus();
  std::string_view second = text.substr(2);
  const std::string_view first = TakeUntil(second, ' ');
  RETURN_IF_ERROR(CheckInline(first));
  const std::optional<Number> a = xsd::ParseNumber(first, kNumberTypes[text[0] & 3]);
  const std::optional<Number> b = xsd::ParseNumber(second, kNumberTypes[text[1] & 3]);
  if (!a || !b) return absl::OkStatus();
  const std::partial_ordering compared = xsd::Compare(*a, *b);
  RETURN_IF_ERROR(
      Require(xsd::Order(*a, *b) == (0 <=> xsd::Order(*b, *a)), "the order of numbers is antisymmetric"));
  RETURN_IF_ERROR(Require(!(compared < 0) || xsd::Order(*a, *b) < 0, "numbers sort as they compare"));
  for (const auto operation : {xsd::Add, xsd::Subtract, xsd::Multiply, xsd::Divide})
    RETURN_IF_ERROR(CheckSpelling(operation(*a, *b)));
  RETURN_IF_ERROR(CheckSpelling(xsd::Round(xsd::Negate(*a), static_cast<xsd::Rounding>(text.size() % 3))));
  RETURN_IF_ERROR(CheckSpelling(xsd::Convert(xsd::Abs(*a), b->type)));
  return CheckSpelling(a);
}

absl::Status CheckDate(std::string_view text) {
  RETURN_IF_ERROR(CheckInline(text));
  for (const auto& [parse, append] :
       {std::pair(&xsd::ParseDate, &xsd::AppendDate), std::pair(&xsd::ParseDateTime, &xsd::AppendDateTime)}) {
    const std::optional<xsd::DateTime> value = parse(text);
    if (!value) continue;
    std::string canonical;
    append(*value, canonical);
    const std::optional<xsd::DateTime> again = parse(canonical);
    RETURN_IF_ERROR(Require(again && xsd::CompareWithoutImplicitZone(*again, *value) == 0,
                            "a spelled date reads back the same"));
  }
  return absl::OkStatus();
}

// The flags, the pattern, the replacement and the text, with a slash between them.
absl::Status CheckRegex(std::string_view text) {
  const std::string_view flags = TakeUntil(text, '/');
  const std::string_view pattern = TakeUntil(text, '/');
  const std::string_view replacement = TakeUntil(text, '/');
  // RE2 takes long to compile large classes, and is not our code.
  const absl::StatusOr<std::string> translated =
      TranslateRegex(pattern, ParseRegexFlags(flags).value_or(RegexFlags()));
  if (!translated.ok() || translated->size() > 2000) return absl::OkStatus();
  const absl::StatusOr<std::shared_ptr<const Regex>> regex = Regex::Compile(pattern, flags);
  std::string replaced;
  if (!regex.ok() || *regex == nullptr || !(*regex)->Replace(text, replacement, 1 << 16, replaced))
    return absl::OkStatus();
  RETURN_IF_ERROR(Require(FindInvalidUtf8(replaced) == replaced.npos, "a replacement cuts no character"));
  return Require((*regex)->Matches(text) || replaced == text, "only matches are replaced");
}

absl::Status CheckIri(std::string_view reference) {
  const std::string_view base = TakeUntil(reference, ' ');
  if (!IsAbsoluteIri(base) || !HasOnlyIriChars(reference)) return absl::OkStatus();
  return Require(IsAbsoluteIri(ResolveIri(base, reference)), "a resolved IRI is absolute");
}

absl::Status CheckWords(std::string_view text) {
  static WordSplitter splitter;
  ParseKeywords(text, splitter).IgnoreError();
  for (const TermKind kind : {TermKind::kIri, TermKind::kString}) {
    for (const std::string_view word : splitter.OfTerm({kind, text, {}}))
      RETURN_IF_ERROR(Require(word.size() <= 200, "a word is cut to 200 bytes"));
  }
  return absl::OkStatus();
}

absl::Status RunValues(std::string_view input) {
  // No reader lets other text into a term.
  if (FindInvalidUtf8(input) != input.npos) return RunChosen(input, {{'k', CheckKey}});
  return RunChosen(
      input, {{'n', CheckNumbers}, {'d', CheckDate}, {'r', CheckRegex}, {'i', CheckIri}, {'w', CheckWords}});
}

std::vector<std::string> ValuesSeeds() {
  std::vector<std::string> seeds{"n01-12 0.500",
                                 "n1199999999999999999999999999999999999999.5 -0.000000000000000000007",
                                 "n321.5E-300 -INF",
                                 "n20NaN +170141183460469231731687303715884105728",
                                 "d-0044-02-29+14:00",
                                 "d2024-12-31T23:59:59.125Z",
                                 "d123456789012-12-31T24:00:00-00:30",
                                 R"(ri/^(a|É)+?[b-y\d-[c]]{1,3}$/<$1\$>/aéb)",
                                 R"(rsmx/(?:\p{Lu} \P{IsBasicLatin})* . [^\s\i] \n/$0/Aé.1)",
                                 "rq/a.b/$/a.b",
                                 "ihttp://h/a/b?q#f ../../c/./d?e#g",
                                 "w\"Straße für\" econ* urn:x/camelCase_2 東京都"};
  for (const KeyTag tag : {KeyTag::kDecimal, KeyTag::kDate, KeyTag::kDateTime})
    PutBigEndian(seeds.emplace_back("k"), Key::Of(tag, uint64_t{1} << 59).bits);
  return seeds;
}

}  // namespace

const Target kValues{"values", RunValues, ValuesSeeds};

}  // namespace diplo::fuzz

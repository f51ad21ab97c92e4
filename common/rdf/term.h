// RDF terms and quads, as text.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace diplo {

// These numbers reach the disk.
enum class TermKind : uint8_t {
  kNone = 0,   // An unbound variable, or the default graph.
  kBlank = 1,  // `text` is the label, without "_:".
  kIri = 2,
  kString = 3,      // xsd:string, whether or not the datatype was written.
  kLangString = 4,  // `annotation` is the language tag, in the letter case in which it was written.
  kTyped = 5,       // `annotation` is the datatype IRI, never xsd:string.
};

// An IRI or a blank node: what can be a subject or name a graph.
constexpr bool IsNode(TermKind kind) { return kind == TermKind::kBlank || kind == TermKind::kIri; }

constexpr bool IsLiteral(TermKind kind) {
  return kind == TermKind::kString || kind == TermKind::kLangString || kind == TermKind::kTyped;
}

// Whether a term of the kind has a language tag or a datatype IRI beside its text.
constexpr bool HasAnnotation(TermKind kind) {
  return kind == TermKind::kLangString || kind == TermKind::kTyped;
}

// Whether SPARQL's STR gives the text of such a term, rather than an error.
constexpr bool HasStringForm(TermKind kind) { return kind == TermKind::kIri || IsLiteral(kind); }

// A term whose text lives elsewhere. Text is UTF-8 with all escapes undone; an annotation holds no NUL.
struct TermView {
  TermKind kind = TermKind::kNone;
  std::string_view text;
  std::string_view annotation;

  bool is_node() const { return IsNode(kind); }
  bool is_literal() const { return IsLiteral(kind); }
  friend auto operator<=>(const TermView&, const TermView&) = default;
};

// A term that owns its text.
struct Term {
  TermKind kind = TermKind::kNone;
  std::string text;
  std::string annotation;

  static Term Of(TermView view) { return {view.kind, std::string(view.text), std::string(view.annotation)}; }
  static Term Iri(std::string_view iri) { return {TermKind::kIri, std::string(iri), {}}; }

  TermView view() const { return {kind, text, annotation}; }
  friend auto operator<=>(const Term&, const Term&) = default;
};

struct QuadView {
  TermView subject;
  TermView predicate;
  TermView object;
  TermView graph;
};

}  // namespace diplo

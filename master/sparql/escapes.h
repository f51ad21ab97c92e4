// Code point escapes outside strings and IRIs.
#pragma once

#include <string>
#include <string_view>

namespace diplo::sparql {

// SPARQL allows \u escapes anywhere, but the lexer reads them only in strings and IRIs. This undoes all of
// them, except those whose character would end a string or an IRI, or start another escape.
std::string UndoCodepointEscapes(std::string_view text);

// Parses the text as it is, and if that fails, with its escapes undone.
template <typename Parser>
auto ParseWithEscapes(std::string_view text, std::string_view base) {
  auto parsed = Parser(text, base).Parse();
  if (parsed.ok()) return parsed;
  const std::string plain = UndoCodepointEscapes(text);
  if (plain.size() == text.size()) return parsed;
  // The first error has the columns of the text as it was written.
  auto retried = Parser(plain, base).Parse();
  return retried.ok() ? std::move(retried) : std::move(parsed);
}

}  // namespace diplo::sparql

#include "common/rdf/read/prologue.h"

#include <fmt/core.h>

#include "common/base/utf8.h"
#include "common/io/input_limits.h"
#include "common/rdf/iri.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

constexpr size_t kMaxPrefixBytes = size_t{64} << 20;

constexpr std::pair<std::string_view, std::string_view> kCommonPrefixes[] = {
    {"rdf", kRdfNamespace},
    {"xsd", kXsdNamespace},
    {"rdfs", "http://www.w3.org/2000/01/rdf-schema#"},
    {"owl", "http://www.w3.org/2002/07/owl#"},
    {"skos", "http://www.w3.org/2004/02/skos/core#"},
    {"foaf", "http://xmlns.com/foaf/0.1/"},
    {"dc", "http://purl.org/dc/elements/1.1/"},
    {"dcterms", "http://purl.org/dc/terms/"},
    {"dct", "http://purl.org/dc/terms/"},
    {"schema", "https://schema.org/"},
    {"prov", "http://www.w3.org/ns/prov#"},
    {"dcat", "http://www.w3.org/ns/dcat#"},
    {"void", "http://rdfs.org/ns/void#"},
    {"sh", "http://www.w3.org/ns/shacl#"},
    {"geo", "http://www.opengis.net/ont/geosparql#"},
    {"dbo", "http://dbpedia.org/ontology/"},
    {"dbr", "http://dbpedia.org/resource/"},
    {"wd", "http://www.wikidata.org/entity/"},
    {"wdt", "http://www.wikidata.org/prop/direct/"},
};

std::string DescribeUndeclared(std::string_view prefix) {
  const std::string cause = fmt::format("the prefix '{}:' is not declared", Excerpt(prefix));
  for (const auto& [name, iri] : kCommonPrefixes) {
    if (name == prefix) return fmt::format("{}; add PREFIX {}: <{}>", cause, name, iri);
  }
  return cause;
}

}  // namespace

bool Prologue::AtDirective(const Lexer& lexer) const {
  if (lexer.Is(TokenKind::kAtWord)) {
    return dialect_ == Lexer::Dialect::kTurtle &&
           (lexer.token().text == "prefix" || lexer.token().text == "base");
  }
  return lexer.IsKeyword("PREFIX") || lexer.IsKeyword("BASE");
}

size_t Prologue::ReadDirective(Lexer& lexer) {
  const bool ends_with_dot = lexer.Is(TokenKind::kAtWord);
  const bool is_base = lexer.token().text.size() == 4;
  lexer.Advance();
  const std::string_view name = lexer.token().prefix;
  if (!is_base) {
    if (!lexer.Is(TokenKind::kPrefixedName) || !lexer.token().text.empty()) {
      lexer.FailExpected("a prefix such as 'ex:'");
      return 0;
    }
    lexer.Advance();
  }
  if (!lexer.Is(TokenKind::kIri)) {
    lexer.FailExpected("an IRI in angle brackets");
    return 0;
  }
  const std::string_view iri = Expand(lexer);
  if (iri.size() > kMaxBaseBytes) {
    lexer.Fail(lexer.token().at,
               fmt::format("the IRI of a {} is longer than {}", is_base ? "base" : "prefix", kMaxBaseText));
  }
  if (!is_base && prefix_bytes_ + iri.size() > kMaxPrefixBytes) {
    lexer.Fail(lexer.token().at, "the IRIs of all prefixes are longer than 64 MiB");
  }
  if (ends_with_dot) {
    lexer.Advance();
    if (!lexer.Is('.')) lexer.FailExpected("'.'");
  }
  if (lexer.failed()) return 0;
  std::string& declared = is_base ? base_ : prefixes_[std::string(name)];
  if (!is_base) prefix_bytes_ += iri.size() - declared.size();
  declared = iri;
  return iri.size();
}

std::string_view Prologue::Expand(Lexer& lexer) const {
  const Token& token = lexer.token();
  if (token.kind == TokenKind::kPrefixedName) {
    const auto found = prefixes_.find(absl::string_view(token.prefix.data(), token.prefix.size()));
    if (found != prefixes_.end()) return lexer.arena().Join(found->second, token.text);
    lexer.Fail(token.at, DescribeUndeclared(token.prefix));
    return {};
  }
  if (HasScheme(token.text)) return token.text;
  if (!base_.empty()) return lexer.arena().Join(ResolveIri(base_, token.text));
  if (dialect_ == Lexer::Dialect::kTurtle) {
    lexer.Fail(token.at, fmt::format("<{}> is a relative IRI, and there is no base", Excerpt(token.text)));
  }
  return token.text;
}

}  // namespace diplo

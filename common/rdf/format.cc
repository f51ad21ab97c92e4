#include "common/rdf/format.h"

#include <algorithm>
#include <array>
#include <string>

#include "absl/strings/ascii.h"
#include "common/rdf/read/lexer.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

// The first media type is the registered one.
struct Spellings {
  std::string_view title;
  std::array<std::string_view, 6> names;
  std::array<std::string_view, 3> media_types;
};

// In the order of their enums.
constexpr Spellings kRdfFormats[] = {
    {"N-Triples", {"nt", "ntriples", "n-triples"}, {"application/n-triples", "text/plain"}},
    {"N-Quads", {"nq", "nquads", "n-quads"}, {"application/n-quads", "text/x-nquads"}},
    {"Turtle", {"ttl", "turtle", "n3"}, {"text/turtle", "application/x-turtle", "application/turtle"}},
    {"TriG", {"trig"}, {"application/trig", "application/x-trig"}},
    {"RDF/XML", {"rdf", "rdfxml", "rdf/xml", "xml"}, {"application/rdf+xml", "application/xml", "text/xml"}},
};
constexpr Spellings kResultFormats[] = {
    {"JSON", {"json", "srj"}, {"application/sparql-results+json", "application/json"}},
    {"XML", {"xml", "srx"}, {"application/sparql-results+xml", "application/xml", "text/xml"}},
    {"CSV", {"csv"}, {"text/csv"}},
    {"TSV", {"tsv"}, {"text/tab-separated-values"}},
    {"table", {"table"}, {"text/x-table", "text/plain"}},
};

template <typename Format, size_t kCount>
std::optional<Format> Find(const Spellings (&formats)[kCount], auto Spellings::* member,
                           std::string_view word) {
  for (size_t i = 0; i < kCount && !word.empty(); ++i) {
    const auto& words = formats[i].*member;
    if (std::find(words.begin(), words.end(), word) != words.end()) return static_cast<Format>(i);
  }
  return std::nullopt;
}

std::string Lower(std::string_view text) { return absl::AsciiStrToLower(std::string(text)); }

// An XML start tag with a namespace has a space before its '>', which no IRI has.
bool LooksLikeXml(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  if (text.starts_with("<?xml") || text.starts_with("<!")) return true;
  const std::string_view tag = text.substr(0, text.find('>'));
  return tag.starts_with('<') && tag.find("xmlns", tag.find_first_of(" \t\r\n")) != tag.npos;
}

}  // namespace

std::string_view TitleOf(RdfFormat format) { return kRdfFormats[static_cast<int>(format)].title; }
std::string_view MediaTypeOf(RdfFormat format) {
  return kRdfFormats[static_cast<int>(format)].media_types[0];
}
std::string_view MediaTypeOf(ResultFormat format) {
  return kResultFormats[static_cast<int>(format)].media_types[0];
}

std::optional<RdfFormat> RdfFormatNamed(std::string_view name) {
  return Find<RdfFormat>(kRdfFormats, &Spellings::names, Lower(name));
}
std::optional<ResultFormat> ResultFormatNamed(std::string_view name) {
  return Find<ResultFormat>(kResultFormats, &Spellings::names, Lower(name));
}
std::optional<RdfFormat> RdfFormatOfMediaType(std::string_view type) {
  return Find<RdfFormat>(kRdfFormats, &Spellings::media_types, type);
}
std::optional<ResultFormat> ResultFormatOfMediaType(std::string_view type) {
  return Find<ResultFormat>(kResultFormats, &Spellings::media_types, type);
}

std::string ExtensionOfFile(std::string_view name) {
  name.remove_prefix(name.rfind('/') + 1);
  for (size_t dot; (dot = name.rfind('.')) != name.npos; name = name.substr(0, dot)) {
    std::string extension = Lower(name.substr(dot + 1));
    if (extension != "gz" && extension != "bz2" && extension != "xz" && extension != "zst") return extension;
  }
  return "";
}

std::optional<RdfFormat> RdfFormatOfFile(std::string_view name) {
  const std::string extension = ExtensionOfFile(name);
  return extension == "xml" ? std::nullopt : RdfFormatNamed(extension);
}

bool LooksLikeRdf(std::string_view start) {
  if (LooksLikeXml(start)) return start.find(kRdfNamespace) != start.npos;
  Lexer lexer(Lexer::Dialect::kTurtle);
  lexer.Start(start);
  const bool at_prefix = lexer.IsKeyword("PREFIX") || lexer.Is(TokenKind::kAtWord);
  const bool at_subject = lexer.Is(TokenKind::kIri) || lexer.Is(TokenKind::kBlank);
  if (!at_prefix && !at_subject && !lexer.IsKeyword("BASE") && !lexer.IsKeyword("GRAPH") && !lexer.Is('{'))
    return false;
  // A query starts with the same declarations as a document.
  while (lexer.IsKeyword("PREFIX") || lexer.IsKeyword("BASE")) {
    if (lexer.AcceptKeyword("PREFIX") && !lexer.Is(TokenKind::kPrefixedName)) return false;
    lexer.Advance();
    if (!lexer.Is(TokenKind::kIri)) return false;
    lexer.Advance();
    if (!lexer.IsKeyword("PREFIX") && !lexer.IsKeyword("BASE"))
      return !lexer.Is(TokenKind::kWord) || lexer.IsKeyword("GRAPH");
  }
  lexer.Advance();
  return lexer.Is(TokenKind::kIri) || (at_prefix && lexer.Is(TokenKind::kPrefixedName)) ||
         (at_subject && (lexer.IsWord("a") || lexer.Is('{')));
}

bool HasTraceOfRdf(std::string_view start) {
  if (start.find(kRdfNamespace) != start.npos) return true;
  if (LooksLikeXml(start)) return false;
  for (std::string_view rest = start; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    // An absolute IRI has a colon before any space, which the tags of HTML lack.
    const size_t stop = line.find_first_of(":> ");
    if (line.starts_with('<') ? stop != line.npos && line[stop] == ':' : LooksLikeRdf(line)) return true;
    if (line.ends_with(" .") || line.ends_with(" ;")) return true;
  }
  return false;
}

std::optional<RdfFormat> FormatAgainstLabel(RdfFormat labelled, std::string_view start) {
  if (LooksLikeXml(start) == (labelled == RdfFormat::kRdfXml)) return std::nullopt;
  if (!LooksLikeRdf(start) || !HasTraceOfRdf(start)) return std::nullopt;
  return GuessRdfFormat(start);
}

RdfFormat GuessRdfFormat(std::string_view start) {
  if (LooksLikeXml(start)) return RdfFormat::kRdfXml;
  // TriG reads N-Triples too, so only a statement of four plain terms means N-Quads.
  Lexer lexer(Lexer::Dialect::kTurtle);
  int terms = 0;
  for (lexer.Start(start);; lexer.Advance()) {
    if (lexer.Is('.')) {
      if (terms == 4) return RdfFormat::kNQuads;
      terms = 0;
    } else if (lexer.IsSymbol("^^")) {
      --terms;
    } else if (lexer.Is(TokenKind::kIri) || lexer.Is(TokenKind::kBlank) || lexer.Is(TokenKind::kString)) {
      ++terms;
    } else if (terms == 0 || !lexer.Is(TokenKind::kAtWord)) {
      return RdfFormat::kTrig;
    }
  }
}

}  // namespace diplo

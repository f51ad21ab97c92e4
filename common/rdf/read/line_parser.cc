#include "common/rdf/read/line_parser.h"

#include <fmt/core.h>

#include "absl/strings/ascii.h"
#include "common/base/utf8.h"
#include "common/io/byte_scan.h"
#include "common/rdf/iri.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/read/lexer.h"

namespace diplo {
namespace {

// A line is first tried as a plain one: single spaces, no escapes, no comment. That path copies nothing but
// blank node labels, and explains nothing: any other line, good or bad, goes to the lexer.
class LineParser {
 public:
  LineParser(const DocumentContext& document, std::string_view text)
      : document_(document),
        has_graphs_(document.format == RdfFormat::kNQuads),
        label_prefix_(document.blank_prefix + "_"),
        begin_(text.data()),
        end_(text.data() + text.size()) {}

  ChunkResult Parse(QuadSink& sink) {
    ChunkResult result;
    QuadView quad;
    const TermView default_graph = document_.default_graph.view();
    for (const char* line = begin_; line < end_; ++result.end.line) {
      lexer_.arena().Clear();
      quad.graph = default_graph;
      const char* line_end = PlainLine(line, quad);
      bool has_quad = line_end != nullptr;
      if (!has_quad) [[unlikely]] {
        line_end = FindByte<LineBreaks>(line, end_);
        quad.graph = default_graph;
        has_quad = AnyLine({line, line_end}, quad);
        if (lexer_.failed()) {
          result.bad.push_back(
              {result.end.After({line, lexer_.token().at}), lexer_.error(), std::string(line, line_end)});
          if (!document_.lenient) break;
        }
      }
      if (has_quad) {
        if (absl::Status added = sink.Add(quad); !added.ok()) return {.status = added};
        ++result.statements;
      }
      if (line_end == end_) break;
      line = line_end + (line_end[0] == '\r' && Peek(line_end + 1) == '\n' ? 2 : 1);
    }
    return result;
  }

 private:
  char Peek(const char* at) const { return at < end_ ? *at : '\0'; }

  // Each Plain function returns the end of what it read, or null if the text is not plain.

  template <typename Stops, char kClose>
  [[gnu::always_inline]] const char* PlainText(const char* begin, std::string_view& text) const {
    for (const char* at = begin; (at = FindByte<Stops>(at, end_)) < end_;) {
      if (*at == kClose) [[likely]] {
        text = {begin, at};
        return at + 1;
      }
      const int size = ReadUtf8(at, end_).size;
      if (size < 2) break;
      at += size;
    }
    return nullptr;
  }

  [[gnu::always_inline]] const char* PlainIri(const char* at, std::string_view& iri) const {
    if (Peek(at) != '<') return nullptr;
    at = PlainText<IriStops, '>'>(at + 1, iri);
    return at != nullptr && (iri.starts_with("http:") || HasScheme(iri)) ? at : nullptr;
  }

  [[gnu::always_inline]] const char* PlainNode(const char* at, TermView& node) {
    node.annotation = {};
    if (Peek(at) != '_') {
      node.kind = TermKind::kIri;
      return PlainIri(at, node.text);
    }
    if (Peek(at + 1) != ':') return nullptr;
    const char* const label = at + 2;
    for (at = label; absl::ascii_isalnum(Peek(at)) || Peek(at) == '_';) ++at;
    if (at == label || Peek(at) != ' ') return nullptr;
    node = Blank({label, at});
    return at;
  }

  const char* PlainLiteral(const char* at, TermView& literal) const {
    std::string_view text;
    at = PlainText<StringStops<'"'>, '"'>(at + 1, text);
    if (at == nullptr) return nullptr;
    if (Peek(at) == '@') {
      const size_t size = LanguageTagLength({at + 1, end_});
      literal = {TermKind::kLangString, text, {at + 1, size}};
      return size == 0 ? nullptr : at + 1 + size;
    }
    std::string_view datatype = kXsdString;
    if (Peek(at) == '^' && Peek(at + 1) == '^') at = PlainIri(at + 2, datatype);
    literal = TypedLiteral(text, datatype);
    return at;
  }

  const char* PlainLine(const char* at, QuadView& quad) {
    at = PlainNode(at, quad.subject);
    if (at == nullptr || Peek(at) != ' ') return nullptr;
    quad.predicate.kind = TermKind::kIri;
    at = PlainIri(at + 1, quad.predicate.text);
    if (at == nullptr || Peek(at) != ' ') return nullptr;
    at = Peek(at + 1) == '"' ? PlainLiteral(at + 1, quad.object) : PlainNode(at + 1, quad.object);
    if (at == nullptr) return nullptr;
    if (Peek(at) == ' ') ++at;
    if (Peek(at) != '.' && has_graphs_) {
      at = PlainNode(at, quad.graph);
      if (at == nullptr) return nullptr;
      if (Peek(at) == ' ') ++at;
    }
    return Peek(at) == '.' && LineBreaks::Has(Peek(at + 1)) ? at + 1 : nullptr;
  }

  TermView Blank(std::string_view label) {
    return {TermKind::kBlank, lexer_.arena().Join(label_prefix_, label), {}};
  }

  // Returns whether the line holds a good statement.
  [[gnu::noinline]] bool AnyLine(std::string_view line, QuadView& quad) {
    lexer_.Start(line);
    if (lexer_.Is(TokenKind::kEnd)) return false;
    quad.subject = Node("a subject (an IRI or a blank node)");
    quad.predicate = {TermKind::kIri, Iri("a predicate (an IRI)"), {}};
    quad.object =
        lexer_.Is(TokenKind::kString) ? Literal() : Node("an object (an IRI, a blank node or a literal)");
    const bool at_node = lexer_.Is(TokenKind::kIri) || lexer_.Is(TokenKind::kBlank);
    if (at_node && has_graphs_) quad.graph = Node("a graph");
    if (!lexer_.Accept('.'))
      Expected(at_node && !has_graphs_ ? "'.' (only N-Quads has a fourth term)" : "'.'");
    if (!lexer_.Is(TokenKind::kEnd)) Expected("the end of the line");
    return !lexer_.failed();
  }

  void Expected(std::string_view what) {
    if (lexer_.Is(TokenKind::kEnd))
      lexer_.Fail(lexer_.token().at, fmt::format("expected {}, but the line ends", what));
    const bool turtle = lexer_.Is(TokenKind::kPrefixedName) || lexer_.IsKeyword("PREFIX") || lexer_.Is(';') ||
                        (lexer_.Is(TokenKind::kAtWord) && lexer_.token().text == "prefix");
    lexer_.FailExpected(turtle ? fmt::format("{} in {}, which is not Turtle", what, TitleOf(document_.format))
                               : std::string(what));
  }

  std::string_view Iri(std::string_view what) {
    const Token token = lexer_.token();
    if (token.kind != TokenKind::kIri) {
      Expected(what);
    } else if (!HasScheme(token.text)) {
      lexer_.Fail(token.at, fmt::format("<{}> is a relative IRI, which {} does not allow",
                                        Excerpt(token.text), TitleOf(document_.format)));
    }
    lexer_.Advance();
    return token.text;
  }

  TermView Node(std::string_view what) {
    if (!lexer_.Is(TokenKind::kBlank)) return {TermKind::kIri, Iri(what), {}};
    const TermView blank = Blank(lexer_.token().text);
    lexer_.Advance();
    return blank;
  }

  TermView Literal() {
    const Token string = lexer_.token();
    if (*string.at != '"' || std::string_view(string.at, end_).starts_with(R"(""")")) {
      Expected("a string between single '\"' marks");
    }
    lexer_.Advance();
    if (lexer_.AcceptSymbol("^^")) return TypedLiteral(string.text, Iri("a datatype (an IRI)"));
    if (!lexer_.Is(TokenKind::kAtWord)) return {TermKind::kString, string.text, {}};
    const TermView tagged{TermKind::kLangString, string.text, lexer_.token().text};
    lexer_.Advance();
    return tagged;
  }

  const DocumentContext& document_;
  const bool has_graphs_;
  const std::string label_prefix_;
  const char* const begin_;
  const char* const end_;
  Lexer lexer_{Lexer::Dialect::kTurtle};
};

}  // namespace

ChunkResult ParseLines(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink) {
  return LineParser(document, chunk.text).Parse(sink);
}

}  // namespace diplo

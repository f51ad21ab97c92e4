#include "master/sparql/triples_parser.h"

#include <fmt/core.h>

#include "common/rdf/vocabulary.h"

namespace diplo::sparql {
namespace {

Node IriNode(std::string_view iri) { return {.term = Term::Iri(iri)}; }

size_t BytesOf(const Term& term) { return term.text.size() + term.annotation.size(); }

size_t BytesOf(const Path& path) {
  size_t bytes = sizeof(path);
  for (const Term& iri : path.iris) bytes += sizeof(iri) + BytesOf(iri);
  for (const Path& part : path.parts) bytes += BytesOf(part);
  return bytes;
}

Path Wrap(Path::Kind kind, Path part) {
  Path path{.kind = kind};
  path.parts.push_back(std::move(part));
  return path;
}

class PathParser {
 public:
  explicit PathParser(ParseContext& context) : context_(context), lexer_(context.lexer()) {}

  Term Predicate() {
    if (context_.AtIri()) return context_.ParseIri();
    if (!lexer_.IsWord("a")) lexer_.FailExpected("a predicate");
    lexer_.Advance();
    return Term::Iri(kRdfType);
  }

  // The rest of a path whose first primary has been read.
  Path After(Path primary) { return Alternative(Sequence(Modified(std::move(primary)))); }
  Path Whole() { return Alternative(Sequence(Step())); }

  static Path Link(Term iri) {
    Path link;
    link.iris.push_back(std::move(iri));
    return link;
  }

 private:
  Path Alternative(Path path) {
    if (lexer_.Is('|')) path = Wrap(Path::Kind::kAlternative, std::move(path));
    while (lexer_.Accept('|')) path.parts.push_back(Sequence(Step()));
    return path;
  }

  Path Sequence(Path path) {
    if (lexer_.Is('/')) path = Wrap(Path::Kind::kSequence, std::move(path));
    while (lexer_.Accept('/')) path.parts.push_back(Step());
    return path;
  }

  Path Step() {
    return lexer_.Accept('^') ? Wrap(Path::Kind::kInverse, Modified(Primary())) : Modified(Primary());
  }

  Path Modified(Path path) {
    if (lexer_.Accept('?')) return Wrap(Path::Kind::kZeroOrOne, std::move(path));
    if (lexer_.Accept('*')) return Wrap(Path::Kind::kZeroOrMore, std::move(path));
    if (lexer_.Accept('+')) return Wrap(Path::Kind::kOneOrMore, std::move(path));
    return path;
  }

  Path Primary() {
    if (lexer_.Accept('!')) return NegatedSet();
    if (!lexer_.Is('(')) return Link(Predicate());
    const ParseContext::Nesting nesting(context_);
    lexer_.Advance();
    Path inner = Whole();
    lexer_.Expect(')');
    return inner;
  }

  Path NegatedSet() {
    Path forward{.kind = Path::Kind::kNegatedSet};
    Path backward = forward;
    const bool is_list = lexer_.Accept('(');
    if (!is_list || !lexer_.Is(')')) {
      do {
        Path& side = lexer_.Accept('^') ? backward : forward;
        side.iris.push_back(Predicate());
      } while (is_list && lexer_.Accept('|'));
    }
    if (is_list) lexer_.Expect(')');
    if (backward.iris.empty()) return forward;
    Path inverse = Wrap(Path::Kind::kInverse, std::move(backward));
    if (forward.iris.empty()) return inverse;
    Path both = Wrap(Path::Kind::kAlternative, std::move(forward));
    both.parts.push_back(std::move(inverse));
    return both;
  }

  ParseContext& context_;
  Lexer& lexer_;
};

class TriplesParser {
 public:
  TriplesParser(ParseContext& context, TriplesMode mode, std::vector<Element>& out)
      : context_(context), lexer_(context.lexer()), mode_(mode), out_(out) {}

  void SameSubject() {
    const size_t before = out_.size();
    const Node subject = GraphNode("a subject");
    // "[ :p :o ]" and "( 1 )" are triples by themselves.
    if (out_.size() == before || AtVerb()) Properties(subject);
  }

 private:
  struct Verb {
    Node node;
    std::optional<Path> path;
  };

  bool AtPathStart() const { return lexer_.Is('^') || lexer_.Is('!') || lexer_.Is('('); }
  bool AtVerb() const {
    return context_.AtVariable() || context_.AtIri() || lexer_.IsWord("a") || AtPathStart();
  }

  Verb ParseVerb() {
    if (context_.AtVariable()) return {.node = {.variable = context_.ParseVariable()}};
    PathParser parser(context_);
    if (mode_ != TriplesMode::kPattern) return {.node = {.term = parser.Predicate()}};
    Path path;
    if (AtPathStart()) {
      path = parser.Whole();
    } else {
      Term iri = parser.Predicate();
      if (!lexer_.Is(TokenKind::kSymbol)) return {.node = {.term = std::move(iri)}};
      path = parser.After(PathParser::Link(std::move(iri)));
    }
    if (path.kind == Path::Kind::kLink) return {.node = {.term = std::move(path.iris[0])}};
    return {.path = std::move(path)};
  }

  void Properties(const Node& subject) {
    do {
      Verb verb = ParseVerb();
      for (bool more = true; more;) {
        Node object = GraphNode("an object");
        more = lexer_.Accept(',');
        // Each object after the first repeats the verb.
        context_.CountExpansion(BytesOf(subject.term) + (!more       ? 0
                                                         : verb.path ? BytesOf(*verb.path)
                                                                     : BytesOf(verb.node.term)));
        if (verb.path) {
          out_.push_back({PathPattern{subject, *verb.path, std::move(object)}});
        } else {
          Emit(subject, more ? Node(verb.node) : std::move(verb.node), std::move(object));
        }
      }
      if (!lexer_.Is(';')) return;
      while (lexer_.Is(';')) lexer_.Advance();
    } while (AtVerb());
  }

  void Emit(const Node& subject, Node predicate, Node object) {
    out_.push_back({TriplePattern{subject, std::move(predicate), std::move(object)}});
  }

  // In a template, a written label starts with "w" and a made-up one with "g".
  Node NewBlank() {
    if (mode_ != TriplesMode::kTemplate) return {.variable = context_.NewVariable()};
    return {.term = {TermKind::kBlank, fmt::format("g{}", context_.NewBlankNumber()), {}}};
  }

  Node LabelledBlank() {
    if (mode_ != TriplesMode::kTemplate) return {.variable = context_.ParseBlankLabel()};
    Node blank{.term = {TermKind::kBlank, fmt::format("w{}", lexer_.token().text), {}}};
    lexer_.Advance();
    return blank;
  }

  Node GraphNode(std::string_view expected) {
    if (context_.AtVariable()) return {.variable = context_.ParseVariable()};
    if (lexer_.Is(TokenKind::kBlank)) return LabelledBlank();
    if (!lexer_.Is('[') && !lexer_.Is('(')) return {.term = context_.ParseConstant(expected)};
    const ParseContext::Nesting nesting(context_);
    if (lexer_.Accept('(')) return Collection();
    lexer_.Advance();
    Node blank = NewBlank();
    if (!lexer_.Is(']') && !lexer_.failed()) Properties(blank);
    lexer_.Expect(']');
    return blank;
  }

  Node Collection() {
    const auto next_cell = [this] { return lexer_.Is(')') ? IriNode(kRdfNil) : NewBlank(); };
    Node head = next_cell();
    for (Node cell = head; !lexer_.failed() && !lexer_.Accept(')');) {
      Emit(cell, IriNode(kRdfFirst), GraphNode("a term or ')'"));
      Node rest = next_cell();
      Emit(cell, IriNode(kRdfRest), rest);
      cell = std::move(rest);
    }
    return head;
  }

  ParseContext& context_;
  Lexer& lexer_;
  const TriplesMode mode_;
  std::vector<Element>& out_;
};

}  // namespace

bool AtTriples(ParseContext& context) {
  const Lexer& lexer = context.lexer();
  return context.AtVariable() || context.AtConstant() || lexer.Is(TokenKind::kBlank) || lexer.Is('[') ||
         lexer.Is('(');
}

void ParseTriples(ParseContext& context, TriplesMode mode, std::vector<Element>& out) {
  TriplesParser(context, mode, out).SameSubject();
}

std::vector<TriplePattern> ParseBracedTriples(ParseContext& context, TriplesMode mode) {
  Lexer& lexer = context.lexer();
  lexer.Expect('{');
  context.StartBasicPattern();
  std::vector<Element> elements;

  TriplesParser parser(context, mode, elements);
  bool after_dot = true;
  while (after_dot && AtTriples(context)) {
    parser.SameSubject();
    after_dot = lexer.Accept('.');
  }
  if (!lexer.Accept('}')) lexer.FailExpected(after_dot ? "a triple or '}'" : "'.' or '}'");
  std::vector<TriplePattern> triples;
  triples.reserve(elements.size());
  for (Element& element : elements) triples.push_back(std::get<TriplePattern>(std::move(element.value)));
  return triples;
}

}  // namespace diplo::sparql

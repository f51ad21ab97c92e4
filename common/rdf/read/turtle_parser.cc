#include "common/rdf/read/turtle_parser.h"

#include <fmt/core.h>

#include "common/io/input_limits.h"
#include "common/rdf/read/lexer.h"
#include "common/rdf/read/statement_scan.h"

namespace diplo {
namespace {

constexpr int kMaxDepth = 1000;

constexpr TermView IriView(std::string_view iri) { return {TermKind::kIri, iri, {}}; }

// Terms point into the chunk or into the lexer's arena, which is cleared between statements.
class TurtleParser {
 public:
  TurtleParser(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink)
      : document_(document),
        chunk_(chunk),
        sink_(sink),
        has_graphs_(document.format == RdfFormat::kTrig),
        label_prefix_(document.blank_prefix + "_"),
        end_(chunk.text.data() + chunk.text.size()),
        prologue_(*chunk.prologue),
        graph_(document.default_graph),
        counted_(chunk.text.data()) {
    lexer_.set_line_break(chunk.line_break);
  }

  ChunkResult Parse() {
    if (chunk_.open_graph) ReopenGraph(*chunk_.open_graph);
    origin_ = chunk_.text.data();
    origin_offset_ = chunk_.offset;
    for (const char* at = origin_; result_.status.ok();) {
      lexer_.arena().Clear();
      held_.clear();
      lexer_.Start({at, end_});
      if (lexer_.Is(TokenKind::kEnd)) {
        if (!chunk_.last || !in_graph_) break;
        lexer_.FailExpected("'}'");
        CloseGraph();
      } else {
        Statement();
      }
      if (!lexer_.failed()) {
        for (const QuadView& quad : held_) Deliver(quad);
        at = lexer_.token_end();
        continue;
      }
      at = SkipBadStatement(at);
      if (!document_.lenient) return std::move(result_);
    }
    result_.end = PositionOf(end_);
    return std::move(result_);
  }

 private:
  void ReopenGraph(const GraphHeader& header) {
    origin_ = header.text.data();
    origin_offset_ = header.offset;
    graph_is_bad_ = true;  // Until the header proves good; a bad one must deliver nothing.
    lexer_.Start(header.text);
    Statement();
    in_graph_ = true;
  }

  // Counts on from the last place that was asked for.
  TextPosition PositionOf(const char* at) {
    if (at < counted_) return TextPosition().After({chunk_.text.data(), at});
    position_ = position_.After({counted_, at});
    counted_ = at;
    return position_;
  }

  // Skips just as the chunker does, so that both agree on the state at the end of the chunk.
  const char* SkipBadStatement(const char* begin) {
    const StatementEnd found = FindStatementEnd(begin, end_, has_graphs_);
    std::string_view text(begin, found.next);
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    result_.bad.push_back({PositionOf(lexer_.token().at), lexer_.error(), std::string(text)});
    if (found.kind == StatementEnd::Kind::kCloseBrace) CloseGraph();
    if (found.kind == StatementEnd::Kind::kOpenBrace && !in_graph_) in_graph_ = graph_is_bad_ = true;
    return found.next;
  }

  void Emit(const TermView& subject, const TermView& predicate, const TermView& object) {
    if (lexer_.failed() || graph_is_bad_) return;
    const QuadView quad{subject, predicate, object, graph_.view()};
    if (document_.lenient) return held_.push_back(quad);
    Deliver(quad);
  }

  void Deliver(const QuadView& quad) {
    if (!result_.status.ok()) return;
    result_.status = sink_.Add(quad);
    ++result_.statements;
  }

  void OpenGraph(const TermView& name) {
    if (!lexer_.Is('{')) return lexer_.FailExpected("'{'");
    graph_ = Term::Of(name);
    in_graph_ = true;
    graph_is_bad_ = false;
  }

  void CloseGraph() {
    // Held quads point into `graph_`.
    if (!lexer_.failed()) {
      for (const QuadView& quad : held_) Deliver(quad);
    }
    held_.clear();
    graph_ = document_.default_graph;
    in_graph_ = graph_is_bad_ = false;
  }

  // Reads a directive, some triples, or the start or end of a graph. Stays on the last token.
  void Statement() {
    const char* const begin = budgeted_ = lexer_.token().at;
    budget_ = ExpansionBudget::OfAbbreviations();
    const bool may_open = has_graphs_ && !in_graph_;
    if (in_graph_ && lexer_.Is('}')) return CloseGraph();
    if (in_graph_ && graph_is_bad_)
      return lexer_.Fail(begin, "this statement is in a graph whose name is bad");
    if (!in_graph_ && prologue_.AtDirective(lexer_)) {
      prologue_.ReadDirective(lexer_);
      return;
    }
    if (may_open && lexer_.Is('{')) return OpenGraph(document_.default_graph.view());
    if (may_open && lexer_.AcceptKeyword("GRAPH")) return OpenGraph(GraphName());

    TermView subject;
    bool can_name_graph = true;
    bool needs_predicates = true;
    if (lexer_.Is('[')) {
      subject = NewBlank('b');
      can_name_graph = needs_predicates = !BlankProperties(subject);
    } else if (lexer_.Is('(')) {
      subject = Collection();
      can_name_graph = false;
    } else {
      subject = Node("a subject");
    }
    if (may_open && can_name_graph && lexer_.Is('{')) return OpenGraph(subject);
    if (needs_predicates || AtPredicate()) Properties(subject);
    if (in_graph_ && lexer_.Is('}')) return CloseGraph();
    if (!lexer_.Is('.')) lexer_.FailExpected(in_graph_ ? "'.', ';', ',' or '}'" : "'.', ';' or ','");
  }

  TermView GraphName() {
    if (!lexer_.Is('[')) return Node("the name of a graph");
    const TermView name = NewBlank('b');
    lexer_.Advance();
    lexer_.Expect(']');
    return name;
  }

  bool AtIri() const { return lexer_.Is(TokenKind::kIri) || lexer_.Is(TokenKind::kPrefixedName); }
  bool AtPredicate() const { return AtIri() || lexer_.IsWord("a"); }

  void Properties(const TermView& subject) {
    do {
      const TermView predicate = lexer_.IsWord("a") ? Taking(IriView(kRdfType)) : IriView(Iri("a predicate"));
      do {
        Emit(subject, predicate, Object());
      } while (lexer_.Accept(','));
      if (!lexer_.Is(';')) return;
      while (lexer_.Is(';')) lexer_.Advance();
    } while (AtPredicate());
  }

  // Returns `term`, and moves past the token from which it was made.
  TermView Taking(TermView term) {
    lexer_.Advance();
    return term;
  }

  std::string_view Iri(std::string_view what) {
    if (!AtIri()) lexer_.FailExpected(what);
    if (lexer_.failed()) return {};
    const std::string_view iri = prologue_.Expand(lexer_);
    budget_.CountInput(lexer_.token_end() - std::exchange(budgeted_, lexer_.token_end()));
    if (!budget_.Spend(iri.size())) [[unlikely]] {
      lexer_.Fail(
          lexer_.token().at,
          fmt::format("the IRIs of this statement expand to more than {} times its size", budget_.factor()));
    }
    lexer_.Advance();
    return iri;
  }

  TermView Node(std::string_view what) {
    if (!lexer_.Is(TokenKind::kBlank)) return IriView(Iri(what));
    return Taking({TermKind::kBlank, lexer_.arena().Join(label_prefix_, lexer_.token().text), {}});
  }

  // Named after the current token's place in the document, so the label does not depend on the chunks.
  TermView NewBlank(char mark) {
    const uint64_t offset = origin_offset_ + (lexer_.token().at - origin_);
    return {TermKind::kBlank, lexer_.arena().Join(document_.blank_prefix, mark + std::to_string(offset)), {}};
  }

  TermView Object() {
    const std::string_view text = lexer_.token().text;
    if (AtIri()) return IriView(Iri("an object"));
    if (lexer_.Is(TokenKind::kString)) {
      lexer_.Advance();
      if (lexer_.Is(TokenKind::kAtWord)) return Taking({TermKind::kLangString, text, lexer_.token().text});
      return TypedLiteral(text, lexer_.AcceptSymbol("^^") ? Iri("a datatype") : kXsdString);
    }
    if (const std::string_view datatype = NumberDatatype(lexer_.token().kind); !datatype.empty()) {
      return Taking({TermKind::kTyped, text, datatype});
    }
    if (lexer_.IsWord("true") || lexer_.IsWord("false")) return Taking({TermKind::kTyped, text, kXsdBoolean});
    if (lexer_.Is('(')) return Collection();
    if (!lexer_.Is('[')) return Node("an object");
    const TermView blank = NewBlank('b');
    BlankProperties(blank);
    return blank;
  }

  void Enter() {
    if (++depth_ > kMaxDepth) {
      lexer_.Fail(lexer_.token().at, fmt::format("brackets are nested more than {} deep", kMaxDepth));
    }
    lexer_.Advance();
  }

  void Leave(char bracket) {
    --depth_;
    lexer_.Expect(bracket);
  }

  // Reads "[ ... ]", and returns whether there was anything in it.
  bool BlankProperties(const TermView& blank) {
    Enter();
    const bool has_properties = !lexer_.Is(']');
    if (has_properties) Properties(blank);
    Leave(']');
    return has_properties;
  }

  TermView Collection() {
    Enter();
    const auto next_cell = [this] { return lexer_.Is(')') ? IriView(kRdfNil) : NewBlank('c'); };
    const TermView head = next_cell();
    for (TermView cell = head; !lexer_.Is(')') && !lexer_.failed();) {
      Emit(cell, IriView(kRdfFirst), Object());
      const TermView rest = next_cell();
      Emit(cell, IriView(kRdfRest), rest);
      cell = rest;
    }
    Leave(')');
    return head;
  }

  const DocumentContext& document_;
  const TextChunk& chunk_;
  QuadSink& sink_;
  const bool has_graphs_;
  const std::string label_prefix_;
  const char* const end_;
  Lexer lexer_{Lexer::Dialect::kTurtle};
  Prologue prologue_;
  Term graph_;
  bool in_graph_ = false;
  bool graph_is_bad_ = false;
  int depth_ = 0;
  // For the IRIs of the statement, which the arena holds until its end. It has counted up to `budgeted_`.
  ExpansionBudget budget_ = ExpansionBudget::OfAbbreviations();
  const char* budgeted_ = nullptr;
  const char* origin_ = nullptr;  // The start of the text being read, and its offset in the document.
  uint64_t origin_offset_ = 0;
  const char* counted_;  // The place of `position_`.
  TextPosition position_;
  std::vector<QuadView> held_;  // A lenient parser delivers a statement only once all of it proved good.
  ChunkResult result_;
};

}  // namespace

ChunkResult ParseTurtle(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink) {
  return TurtleParser(document, chunk, sink).Parse();
}

}  // namespace diplo

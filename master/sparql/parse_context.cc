#include "master/sparql/parse_context.h"

#include <fmt/core.h>

#include "common/base/utf8.h"
#include "common/io/text_position.h"
#include "common/rdf/vocabulary.h"

namespace diplo::sparql {

ParseContext::ParseContext(std::string_view text, std::string_view base)
    : text_(text), outer_base_(base), prologue_(base, Lexer::Dialect::kSparql) {
  variables_.reserve(14);
  symbols_.variables.reserve(16);
  if (text.size() > kMaxStatementBytes) {
    lexer_.Fail(text.data(), fmt::format("the request is longer than {}", kMaxStatementText));
    return;
  }
  budget_.CountInput(text.size());
  lexer_.set_line_break(Lexer::LineBreakOf(text, Lexer::Dialect::kSparql));
  lexer_.Start(text);
}

absl::Status ParseContext::status() const {
  if (!lexer_.failed()) return absl::OkStatus();
  const TextPosition position = TextPosition().After({text_.data(), lexer_.token().at});
  absl::Status error = SyntaxErrorAt("", position, lexer_.error());
  if (!refused_) return error;
  absl::Status refusal = absl::UnimplementedError(error.message());
  AttachPosition(position, refusal);
  return refusal;
}

void ParseContext::Refuse(const char* at, std::string_view cause) {
  if (!lexer_.failed()) refused_ = true;
  lexer_.Fail(at, cause);
}

void ParseContext::CountExpansion(size_t bytes) {
  if (budget_.Spend(bytes)) return;
  lexer_.Fail(
      lexer_.token().at,
      fmt::format("prefixes and lists expand the request to more than {} times its size", budget_.factor()));
}

void ParseContext::ParsePrologue() {
  const char* const begin = lexer_.token().at;
  while (prologue_.AtDirective(lexer_)) {
    CountExpansion(prologue_.ReadDirective(lexer_));
    lexer_.Advance();
  }
  if (begin != lexer_.token().at) prologue_texts_.emplace_back(begin, lexer_.token().at);
}

std::string ParseContext::PrologueText() const {
  std::string text = outer_base_.empty() ? "" : fmt::format("BASE <{}>\n", outer_base_);
  for (const std::string_view part : prologue_texts_) text += part;
  return text;
}

bool ParseContext::AtConstant() const {
  return AtIri() || lexer_.Is(TokenKind::kString) || !NumberDatatype(lexer_.token().kind).empty() ||
         lexer_.IsKeyword("TRUE") || lexer_.IsKeyword("FALSE");
}

Term ParseContext::ParseIri() {
  if (!AtIri()) {
    lexer_.FailExpected("an IRI");
    return {};
  }
  Term iri = Term::Iri(prologue_.Expand(lexer_));
  CountExpansion(iri.text.size());
  lexer_.Advance();
  return iri;
}

Term ParseContext::ParseConstant(std::string_view expected) {
  if (AtIri()) return ParseIri();
  if (!AtConstant()) {
    lexer_.FailExpected(expected);
    return {};
  }
  const Token token = lexer_.token();
  lexer_.Advance();
  if (token.kind == TokenKind::kWord) {
    return Term::Of({TermKind::kTyped, token.text.size() == 4 ? "true" : "false", kXsdBoolean});
  }
  if (token.kind != TokenKind::kString)
    return Term::Of({TermKind::kTyped, token.text, NumberDatatype(token.kind)});
  Term literal{TermKind::kString, std::string(token.text), {}};
  if (lexer_.Is(TokenKind::kAtWord)) {
    literal.kind = TermKind::kLangString;
    literal.annotation = lexer_.token().text;
    lexer_.Advance();
  } else if (lexer_.AcceptSymbol("^^")) {
    if (Term datatype = ParseIri(); datatype.text != kXsdString) {
      literal.kind = TermKind::kTyped;
      literal.annotation = std::move(datatype.text);
    }
  }
  return literal;
}

VarId ParseContext::ParseVariable() {
  if (!AtVariable()) {
    lexer_.FailExpected("a variable");
    return NewVariable();
  }
  const auto [entry, is_new] = variables_.try_emplace(lexer_.token().text);
  if (is_new) entry->second = NewVariable(std::string(entry->first));
  lexer_.Advance();
  return entry->second;
}

Node ParseContext::ParseVariableOrIri() {
  if (AtVariable()) return {.variable = ParseVariable()};
  if (!AtIri()) lexer_.FailExpected("a variable or an IRI");
  return {.term = ParseIri()};
}

VarId ParseContext::NewVariable(std::string name) {
  symbols_.variables.push_back(std::move(name));
  return static_cast<VarId>(symbols_.variables.size() - 1);
}

bool ParseContext::IsVisible(VarId variable) const {
  const auto found = variables_.find(NameOf(variable));
  return found != variables_.end() && found->second == variable;
}

VarId ParseContext::ParseBlankLabel() {
  const auto [entry, is_new] = blank_labels_.try_emplace(lexer_.token().text);
  if (is_new) entry->second = {NewVariable(), basic_pattern_};
  if (entry->second.basic_pattern != basic_pattern_) {
    lexer_.Fail(lexer_.token().at,
                fmt::format("_:{} is already used in another basic graph pattern; use a variable",
                            Excerpt(entry->first)));
  }
  lexer_.Advance();
  return entry->second.variable;
}

ParseContext::Nesting::Nesting(ParseContext& context) : context_(context) {
  context.height_ = std::max(context.height_, ++context.depth_);
  if (context.depth_ > kMaxNesting) {
    context.lexer_.Fail(context.lexer_.token().at,
                        fmt::format("brackets are nested more than {} deep", kMaxNesting));
  }
}

void ParseContext::Chain::CountOperator() {
  if (++context_.height_ > kMaxTreeHeight) {
    context_.lexer_.Fail(context_.lexer_.token().at,
                         fmt::format("arithmetic is nested more than {} operators deep", kMaxTreeHeight));
  }
}

}  // namespace diplo::sparql

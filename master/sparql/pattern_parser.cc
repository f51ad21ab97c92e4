#include "master/sparql/pattern_parser.h"

#include <fmt/core.h>

#include "master/sparql/expression_parser.h"
#include "master/sparql/select_parser.h"
#include "master/sparql/triples_parser.h"
#include "master/sparql/variable_scope.h"

namespace diplo::sparql {
namespace {

class GroupParser {
 public:
  explicit GroupParser(ParseContext& context) : context_(context), lexer_(context.lexer()) {}

  // Stops on the closing brace.
  Group Parse() {
    const ParseContext::Nesting nesting(context_);
    lexer_.Expect('{');
    context_.StartBasicPattern();
    if (lexer_.IsKeyword("SELECT")) {
      auto select = std::make_shared<Select>(ParseSubSelect(context_));
      group_.elements.push_back({SubSelect{std::move(select)}});
      if (!lexer_.Is('}')) lexer_.FailExpected("'}' after a sub-select");
    }
    bool needs_dot = false;
    while (!lexer_.Is('}') && !lexer_.failed()) {
      if (!needs_dot && AtTriples(context_)) {
        ParseTriples(context_, TriplesMode::kPattern, group_.elements);
        needs_dot = !lexer_.Accept('.');
        continue;
      }
      if (lexer_.AcceptKeyword("FILTER")) {
        group_.filters.push_back(ParseConstraint(context_));
      } else {
        Element element = OtherElement(needs_dot ? "'.', ';', ',' or '}'" : "a pattern or '}'");
        group_.elements.push_back(std::move(element));
        context_.StartBasicPattern();
      }
      lexer_.Accept('.');
      needs_dot = false;
    }
    return std::move(group_);
  }

 private:
  Element OtherElement(std::string_view expected) {
    if (lexer_.AcceptKeyword("OPTIONAL")) return {Optional{ParseGroup(context_)}};
    if (lexer_.AcceptKeyword("MINUS")) return {Minus{ParseGroup(context_)}};
    if (lexer_.AcceptKeyword("GRAPH")) return {Graph{context_.ParseVariableOrIri(), ParseGroup(context_)}};
    if (lexer_.AcceptKeyword("VALUES")) return {ParseValues(context_)};
    if (lexer_.AcceptKeyword("BIND")) return {ParseBind()};
    if (lexer_.AcceptKeyword("SERVICE")) return {ParseService()};
    if (!lexer_.Is('{')) {
      lexer_.FailExpected(expected);
      return {};
    }
    Union alternatives;
    do {
      alternatives.branches.push_back(ParseGroup(context_));
    } while (lexer_.AcceptKeyword("UNION"));
    return {std::move(alternatives)};
  }

  Bind ParseBind() {
    lexer_.Expect('(');
    Bind bind{.expression = ParseExpression(context_)};
    lexer_.ExpectKeyword("AS");
    const char* const at = lexer_.token().at;
    bind.variable = context_.ParseVariable();
    while (scoped_elements_ < group_.elements.size()) AddInScope(group_.elements[scoped_elements_++], scope_);
    if (scope_.contains(bind.variable)) {
      lexer_.Fail(at, fmt::format("BIND needs a new variable, but ?{} is already used earlier in this group",
                                  context_.NameOf(bind.variable)));
    }
    lexer_.Expect(')');
    return bind;
  }

  Service ParseService() {
    Service service{.silent = lexer_.AcceptKeyword("SILENT"), .prologue = context_.PrologueText()};
    service.endpoint = context_.ParseVariableOrIri();
    const char* const begin = lexer_.token().at;
    service.group = GroupParser(context_).Parse();
    if (!lexer_.failed()) service.text.assign(begin, lexer_.token_end());
    context_.CountExpansion(service.prologue.size() + service.text.size());
    lexer_.Advance();
    return service;
  }

  ParseContext& context_;
  Lexer& lexer_;
  Group group_;
  VariableSet scope_;  // Of the first `scoped_elements_`; only BIND needs it.
  size_t scoped_elements_ = 0;
};

Term ParseValue(ParseContext& context, std::string_view expected) {
  return context.lexer().AcceptKeyword("UNDEF") ? Term() : context.ParseConstant(expected);
}

}  // namespace

Group ParseGroup(ParseContext& context) {
  Group group = GroupParser(context).Parse();
  context.lexer().Advance();
  return group;
}

Values ParseValues(ParseContext& context) {
  Lexer& lexer = context.lexer();
  Values values;
  const bool has_brackets = lexer.Accept('(');
  VariableSet seen;
  while (has_brackets ? !lexer.failed() && !lexer.Accept(')') : values.variables.empty()) {
    const char* const at = lexer.token().at;
    values.variables.push_back(context.ParseVariable());
    if (!seen.insert(values.variables.back()).second) lexer.Fail(at, "VALUES lists this variable twice");
  }
  lexer.Expect('{');
  while (!lexer.failed() && !lexer.Accept('}')) {
    std::vector<Term>& row = values.rows.emplace_back();
    if (!has_brackets) {
      row.push_back(ParseValue(context, "an IRI, a literal, UNDEF or '}'"));
      continue;
    }
    const char* const at = lexer.token().at;
    if (!lexer.Accept('(')) lexer.FailExpected("'(' or '}'");
    while (!lexer.failed() && !lexer.Accept(')'))
      row.push_back(ParseValue(context, "an IRI, a literal, UNDEF or ')'"));
    if (row.size() != values.variables.size()) {
      lexer.Fail(at, fmt::format("expected as many values as there are variables ({}), but this row has {}",
                                 values.variables.size(), row.size()));
    }
  }
  return values;
}

}  // namespace diplo::sparql

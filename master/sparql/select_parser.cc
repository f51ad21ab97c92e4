#include "master/sparql/select_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "absl/strings/ascii.h"
#include "master/sparql/pattern_parser.h"

namespace diplo::sparql {

void SelectParser::ParseProjection() {
  lexer_.ExpectKeyword("SELECT");
  select_.distinct = lexer_.AcceptKeyword("DISTINCT");
  if (!select_.distinct) lexer_.AcceptKeyword("REDUCED");  // It allows duplicates to stay, and they do.
  if (lexer_.Is('*')) return ParseStar();
  columns_.reserve(8);
  while (context_.AtVariable() || lexer_.Is('(')) {
    const char* const at = lexer_.token().at;
    if (!lexer_.Accept('(')) {
      columns_.push_back({at, context_.ParseVariable(), false});
      continue;
    }
    Bind bind{.expression = ParseExpression(context_, &aggregates_)};
    lexer_.ExpectKeyword("AS");
    bind.variable = context_.ParseVariable();
    lexer_.Expect(')');
    columns_.push_back({at, bind.variable, true});
    select_.bindings.push_back(std::move(bind));
  }
  if (columns_.empty() ||
      (lexer_.Is(TokenKind::kWord) && !lexer_.IsKeyword("WHERE") && AtConstraint(context_))) {
    lexer_.FailExpected(columns_.empty() ? "'*', a variable or (EXPRESSION AS ?name)"
                                         : "(EXPRESSION AS ?name)");
  }
}

void SelectParser::ParseStar() {
  star_ = lexer_.token().at;
  lexer_.Advance();
}

void SelectParser::ParseWhere() {
  if (!lexer_.AcceptKeyword("WHERE") && !lexer_.Is('{')) lexer_.FailExpected("WHERE or '{'");
  select_.where = ParseGroup(context_);
}

Select SelectParser::Finish() {
  if (lexer_.AcceptKeyword("GROUP")) ParseGroupBy();
  if (lexer_.AcceptKeyword("HAVING")) {
    do {
      select_.having.push_back(ParseConstraint(context_, &aggregates_));
    } while (AtConstraint(context_));
  }
  if (lexer_.AcceptKeyword("ORDER")) ParseOrderBy();
  ParseSlice();
  if (lexer_.AcceptKeyword("VALUES")) select_.values = ParseValues(context_);
  select_.aggregates = std::move(aggregates_.aggregates);
  select_.grouped |= !select_.aggregates.empty();
  if (lexer_.failed()) return {};
  if (select_.grouped) {
    for (Expression& condition : select_.having) SampleUngrouped(condition);
    for (OrderCondition& condition : select_.order) SampleUngrouped(condition.expression);
  }
  if (star_ != nullptr) {
    ProjectAll();
  } else {
    CheckColumns();
  }
  return std::move(select_);
}

void SelectParser::ParseGroupBy() {
  lexer_.ExpectKeyword("BY");
  select_.grouped = true;

  do {
    Bind key;
    if (context_.AtVariable()) {
      key.expression = Expression::Variable(context_.ParseVariable());
    } else if (lexer_.Accept('(')) {
      key.expression = ParseExpression(context_);
      if (lexer_.AcceptKeyword("AS")) {
        const char* const at = lexer_.token().at;
        key.variable = context_.ParseVariable();
        if (WhereScope().contains(key.variable) || keys_.contains(key.variable)) {
          lexer_.Fail(
              at, fmt::format("AS needs a new variable, but ?{} is in use", context_.NameOf(key.variable)));
        }
      }
      lexer_.Expect(')');
    } else {
      if (!AtConstraint(context_)) lexer_.FailExpected("a variable or an expression in brackets");
      key.expression = ParseConstraint(context_);
    }
    const bool is_plain = key.variable == kNoVar && key.expression.op == Op::kVariable;
    if (key.variable == kNoVar) key.variable = is_plain ? key.expression.index : context_.NewVariable();
    if (keys_.insert(key.variable).second) select_.group_keys.push_back(key.variable);
    if (!is_plain) select_.key_bindings.push_back(std::move(key));
  } while (context_.AtVariable() || AtConstraint(context_));
}

void SelectParser::ParseOrderBy() {
  lexer_.ExpectKeyword("BY");
  const auto at_condition = [this] {
    return context_.AtVariable() || lexer_.IsKeyword("ASC") || lexer_.IsKeyword("DESC") ||
           AtConstraint(context_);
  };
  if (!at_condition()) lexer_.FailExpected("a variable, ASC, DESC or an expression in brackets");
  while (at_condition()) {
    const bool descending = lexer_.AcceptKeyword("DESC");
    if ((descending || lexer_.AcceptKeyword("ASC")) && !lexer_.Is('(')) lexer_.FailExpected("'('");
    select_.order.push_back({context_.AtVariable() ? Expression::Variable(context_.ParseVariable())
                                                   : ParseConstraint(context_, &aggregates_),
                             descending});
  }
}

void SelectParser::ParseSlice() {
  if (lexer_.AcceptKeyword("LIMIT")) select_.limit = ParseCount();
  if (lexer_.AcceptKeyword("OFFSET")) select_.offset = ParseCount();
  if (!select_.limit && lexer_.AcceptKeyword("LIMIT")) select_.limit = ParseCount();
}

// No answer has more rows than the cap, which keeps LIMIT plus OFFSET from overflowing.
uint64_t SelectParser::ParseCount() {
  constexpr uint64_t kCap = std::numeric_limits<int64_t>::max();
  const std::string_view digits = lexer_.token().text;
  if (!lexer_.Is(TokenKind::kInteger) || !absl::ascii_isdigit(digits[0])) {
    lexer_.FailExpected("a whole number without a sign");
    return 0;
  }
  uint64_t count = kCap;
  std::from_chars(digits.data(), digits.data() + digits.size(), count);
  lexer_.Advance();
  return std::min(count, kCap);
}

const VariableSet& SelectParser::WhereScope() {
  if (!where_scope_) AddInScope(select_.where, where_scope_.emplace());
  return *where_scope_;
}

// SPARQL 1.1 section 18.2.4.1. The projection is stricter: there such a variable is an error.
void SelectParser::SampleUngrouped(Expression& expression) {
  for (Expression& argument : expression.arguments) SampleUngrouped(argument);
  if (expression.op != Op::kVariable || !WhereScope().contains(expression.index) ||
      keys_.contains(expression.index))
    return;
  select_.aggregates.push_back(
      {.op = AggregateOp::kSample, .argument = expression, .output = context_.NewVariable()});
  expression.index = select_.aggregates.back().output;
}

void SelectParser::ProjectAll() {
  if (select_.grouped)
    return lexer_.Fail(star_, "'*' cannot be used with GROUP BY or aggregates; list the variables");
  VariableSet scope;
  AddInScope(select_.where, scope);
  if (select_.values) scope.insert(select_.values->variables.begin(), select_.values->variables.end());
  for (const VarId variable : scope) {
    if (!context_.NameOf(variable).empty()) select_.projection.push_back(variable);
  }
  // Variables are numbered as they first appear.
  std::sort(select_.projection.begin(), select_.projection.end());
}

void SelectParser::CheckColumns() {
  VariableSet available;  // What has a value after grouping, VALUES and the columns so far.
  available.insert(select_.group_keys.begin(), select_.group_keys.end());
  for (const Aggregate& aggregate : select_.aggregates) available.insert(aggregate.output);
  if (select_.values) available.insert(select_.values->variables.begin(), select_.values->variables.end());
  VariableSet projected;
  projected.reserve(columns_.size());
  select_.projection.reserve(columns_.size());
  auto binding = select_.bindings.begin();
  for (const auto& [at, variable, computed] : columns_) {
    const bool is_new = projected.insert(variable).second;
    if (is_new) select_.projection.push_back(variable);
    if (!computed) {
      CheckGrouped(Expression::Variable(variable), available, at);
      continue;
    }
    CheckGrouped((binding++)->expression, available, at);
    if (!is_new || !available.insert(variable).second || WhereScope().contains(variable)) {
      lexer_.Fail(at, fmt::format("AS needs a new variable, but ?{} is in use", context_.NameOf(variable)));
    }
  }
}

void SelectParser::CheckGrouped(const Expression& expression, const VariableSet& available, const char* at) {
  if (!select_.grouped) return;
  if (expression.op == Op::kVariable && !available.contains(expression.index)) {
    lexer_.Fail(
        at, fmt::format("?{0} is not grouped: add it to GROUP BY, or use an aggregate such as SAMPLE(?{0})",
                        context_.NameOf(expression.index)));
  }
  for (const Expression& argument : expression.arguments) CheckGrouped(argument, available, at);
}

Select ParseSubSelect(ParseContext& context) {
  SelectParser parser(context);
  parser.ParseProjection();
  parser.ParseWhere();
  Select select = parser.Finish();
  if (!context.lexer().failed()) HideUnprojected(context, select);
  return select;
}

}  // namespace diplo::sparql

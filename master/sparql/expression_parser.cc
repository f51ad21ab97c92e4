#include "master/sparql/expression_parser.h"

#include <fmt/core.h>

#include <climits>

#include "common/base/utf8.h"
#include "master/sparql/pattern_parser.h"

namespace diplo::sparql {
namespace {

struct BuiltIn {
  std::string_view name;
  Op op;
  size_t min_arguments = 1;
  size_t max_arguments = min_arguments;
};

// clang-format off
constexpr BuiltIn kBuiltIns[] = {
    {"BOUND", Op::kBound}, {"STR", Op::kStr}, {"LANG", Op::kLang}, {"DATATYPE", Op::kDatatype},
    {"LANGMATCHES", Op::kLangMatches, 2}, {"REGEX", Op::kRegex, 2, 3}, {"REPLACE", Op::kReplace, 3, 4},
    {"IF", Op::kIf, 3}, {"COALESCE", Op::kCoalesce, 0, INT_MAX}, {"SAMETERM", Op::kSameTerm, 2},
    {"ISIRI", Op::kIsIri}, {"ISURI", Op::kIsIri}, {"ISBLANK", Op::kIsBlank}, {"ISLITERAL", Op::kIsLiteral},
    {"ISNUMERIC", Op::kIsNumeric}, {"IRI", Op::kIri}, {"URI", Op::kIri}, {"BNODE", Op::kBnode, 0, 1},
    {"STRDT", Op::kStrDt, 2}, {"STRLANG", Op::kStrLang, 2}, {"UUID", Op::kUuid, 0},
    {"STRUUID", Op::kStrUuid, 0}, {"STRLEN", Op::kStrLen}, {"SUBSTR", Op::kSubstr, 2, 3},
    {"UCASE", Op::kUcase}, {"LCASE", Op::kLcase}, {"STRSTARTS", Op::kStrStarts, 2},
    {"STRENDS", Op::kStrEnds, 2}, {"CONTAINS", Op::kContains, 2}, {"STRBEFORE", Op::kStrBefore, 2},
    {"STRAFTER", Op::kStrAfter, 2}, {"ENCODE_FOR_URI", Op::kEncodeForUri},
    {"CONCAT", Op::kConcat, 0, INT_MAX}, {"ABS", Op::kAbs}, {"ROUND", Op::kRound}, {"CEIL", Op::kCeil},
    {"FLOOR", Op::kFloor}, {"RAND", Op::kRand, 0}, {"NOW", Op::kNow, 0}, {"YEAR", Op::kYear},
    {"MONTH", Op::kMonth}, {"DAY", Op::kDay}, {"HOURS", Op::kHours}, {"MINUTES", Op::kMinutes},
    {"SECONDS", Op::kSeconds}, {"TIMEZONE", Op::kTimezone}, {"TZ", Op::kTz}, {"MD5", Op::kMd5},
    {"SHA1", Op::kSha1}, {"SHA256", Op::kSha256}, {"SHA384", Op::kSha384}, {"SHA512", Op::kSha512},
};

constexpr std::pair<std::string_view, AggregateOp> kAggregates[] = {
    {"COUNT", AggregateOp::kCount}, {"SUM", AggregateOp::kSum}, {"MIN", AggregateOp::kMin},
    {"MAX", AggregateOp::kMax}, {"AVG", AggregateOp::kAvg}, {"SAMPLE", AggregateOp::kSample},
    {"GROUP_CONCAT", AggregateOp::kGroupConcat},
};

constexpr std::pair<std::string_view, Op> kComparisons[] = {
    {"=", Op::kEqual}, {"!=", Op::kNotEqual}, {"<", Op::kLess}, {"<=", Op::kLessOrEqual},
    {">", Op::kGreater}, {">=", Op::kGreaterOrEqual},
};
// clang-format on

const BuiltIn* FindBuiltIn(const Lexer& lexer) {
  for (const BuiltIn& built_in : kBuiltIns) {
    if (lexer.IsKeyword(built_in.name)) return &built_in;
  }
  return nullptr;
}

std::optional<AggregateOp> FindAggregate(const Lexer& lexer) {
  for (const auto& [name, op] : kAggregates) {
    if (lexer.IsKeyword(name)) return op;
  }
  return std::nullopt;
}

template <typename... Arguments>
Expression Apply(Op op, Arguments... arguments) {
  Expression result{.op = op};
  result.arguments.reserve(sizeof...(arguments));
  (result.arguments.push_back(std::move(arguments)), ...);
  return result;
}

class ExpressionParser {
 public:
  ExpressionParser(ParseContext& context, AggregateList* aggregates)
      : context_(context), lexer_(context.lexer()), aggregates_(aggregates) {}

  Expression Disjunction() { return Flat("||", Op::kOr, &ExpressionParser::Conjunction); }

  Expression Primary() {
    if (context_.AtVariable()) return Expression::Variable(context_.ParseVariable());
    if (lexer_.Is('(')) {
      const ParseContext::Nesting nesting(context_);
      lexer_.Advance();
      Expression inner = Disjunction();
      lexer_.Expect(')');
      return inner;
    }
    if (lexer_.Is(TokenKind::kWord) && !context_.AtConstant()) return KeywordCall();
    Expression constant{.term = context_.ParseConstant("an expression")};
    if (constant.term.kind == TermKind::kIri && lexer_.Is('(')) {
      constant.op = Op::kCall;
      Arguments(constant);
    }
    return constant;
  }

 private:
  // One node for a whole run of `symbol`.
  Expression Flat(std::string_view symbol, Op op, Expression (ExpressionParser::*operand)()) {
    Expression result = (this->*operand)();
    if (lexer_.IsSymbol(symbol)) result = Apply(op, std::move(result));
    while (lexer_.AcceptSymbol(symbol)) result.arguments.push_back((this->*operand)());
    return result;
  }

  Expression Conjunction() { return Flat("&&", Op::kAnd, &ExpressionParser::Comparison); }

  Expression Comparison() {
    Expression left = Sum();
    for (const auto& [symbol, op] : kComparisons) {
      if (lexer_.AcceptSymbol(symbol)) return Apply(op, std::move(left), Sum());
    }
    const bool negated = lexer_.AcceptKeyword("NOT");
    if (negated || lexer_.IsKeyword("IN")) {
      lexer_.ExpectKeyword("IN");
      left = Apply(negated ? Op::kNotIn : Op::kIn, std::move(left));
      Arguments(left);
    }
    return left;
  }

  Expression Sum() {
    ParseContext::Chain chain(context_);
    Expression sum = Product(Unary(), chain);
    while (true) {
      // In "?a -1" the lexer has joined the operator to the number.
      const bool signed_number = !NumberDatatype(lexer_.token().kind).empty();
      const char sign = signed_number ? lexer_.token().text[0] : lexer_.token().symbol;
      if (sign != '+' && sign != '-') return sum;
      if (!signed_number) lexer_.Advance();
      Expression operand = Unary();
      if (signed_number) operand.term.text.erase(0, 1);
      sum = Apply(sign == '+' ? Op::kAdd : Op::kSubtract, std::move(sum), Product(std::move(operand), chain));
      chain.CountOperator();
    }
  }

  Expression Product(Expression product, ParseContext::Chain& chain) {
    while (lexer_.Is('*') || lexer_.Is('/')) {
      const Op op = lexer_.Is('*') ? Op::kMultiply : Op::kDivide;
      lexer_.Advance();
      product = Apply(op, std::move(product), Unary());
      chain.CountOperator();
    }
    return product;
  }

  Expression Unary() {
    if (lexer_.Accept('!')) return Apply(Op::kNot, Primary());
    if (lexer_.Accept('+')) return Apply(Op::kPlus, Primary());
    if (lexer_.Accept('-')) return Apply(Op::kNegate, Primary());
    return Primary();
  }

  void Arguments(Expression& call) {
    const ParseContext::Nesting nesting(context_);
    lexer_.Expect('(');
    if (lexer_.Accept(')')) return;
    if (call.op == Op::kCall && lexer_.IsKeyword("DISTINCT")) {
      context_.Refuse(lexer_.token().at,
                      fmt::format("the custom aggregate <{}> is not supported", call.term.text));
    }
    do {
      call.arguments.push_back(Disjunction());
    } while (lexer_.Accept(','));
    if (!lexer_.Accept(')')) lexer_.FailExpected("',' or ')'");
  }

  Expression KeywordCall() {
    if (const BuiltIn* built_in = FindBuiltIn(lexer_)) return BuiltInCall(*built_in);
    if (const std::optional<AggregateOp> op = FindAggregate(lexer_)) return AggregateCall(*op);
    if (lexer_.AcceptKeyword("NOT")) return Apply(Op::kNot, Exists());
    if (!lexer_.IsKeyword("EXISTS")) lexer_.FailExpected("an expression or the name of a function");
    return Exists();
  }

  Expression BuiltInCall(const BuiltIn& built_in) {
    const char* const at = lexer_.token().at;
    lexer_.Advance();
    Expression call{.op = built_in.op};
    Arguments(call);
    const size_t count = call.arguments.size();
    const auto [name, op, min, max] = built_in;
    if (count < min || count > max) {
      lexer_.Fail(at, fmt::format("{} takes {}{} argument{}, not {}", name, min,
                                  max > min ? fmt::format(" or {}", max) : "", max == 1 ? "" : "s", count));
    } else if (op == Op::kBound && call.arguments[0].op != Op::kVariable) {
      lexer_.Fail(at, "BOUND takes a variable");
    }
    if (op == Op::kIri && !context_.base().empty()) call.term = Term::Iri(context_.base());
    context_.CountExpansion(call.term.text.size());
    return call;
  }

  Expression Exists() {
    lexer_.ExpectKeyword("EXISTS");
    const uint32_t outer = context_.basic_pattern();
    Group group = ParseGroup(context_);
    context_.ResumeBasicPattern(outer);
    std::vector<Group>& patterns = context_.symbols().exists;
    patterns.push_back(std::move(group));
    return {.op = Op::kExists, .index = static_cast<uint32_t>(patterns.size() - 1)};
  }

  Expression AggregateCall(AggregateOp op) {
    const ParseContext::Nesting nesting(context_);
    const char* const at = lexer_.token().at;
    if (aggregates_ == nullptr) {
      lexer_.Fail(at, "an aggregate may stand only in SELECT, HAVING and ORDER BY, and not inside another");
    }
    lexer_.Advance();
    lexer_.Expect('(');
    Aggregate aggregate{.op = op, .distinct = lexer_.AcceptKeyword("DISTINCT")};
    if (lexer_.failed()) return {};
    if (op != AggregateOp::kCount || !lexer_.Accept('*')) aggregate.argument = ParseExpression(context_);
    if (op == AggregateOp::kGroupConcat && lexer_.Accept(';')) {
      lexer_.ExpectKeyword("SEPARATOR");
      lexer_.Expect('=');
      if (!lexer_.Is(TokenKind::kString)) lexer_.FailExpected("a string");
      aggregate.separator = lexer_.token().text;
      lexer_.Advance();
    }
    const auto [entry, is_new] = aggregates_->outputs.try_emplace(std::string_view(at, lexer_.token_end()));
    lexer_.Expect(')');
    if (is_new) {
      entry->second = aggregate.output = context_.NewVariable();
      aggregates_->aggregates.push_back(std::move(aggregate));
    }
    return Expression::Variable(entry->second);
  }

  ParseContext& context_;
  Lexer& lexer_;
  AggregateList* const aggregates_;
};

}  // namespace

Expression ParseExpression(ParseContext& context, AggregateList* aggregates) {
  return ExpressionParser(context, aggregates).Disjunction();
}

bool AtConstraint(ParseContext& context) {
  const Lexer& lexer = context.lexer();
  if (!lexer.Is(TokenKind::kWord)) return lexer.Is('(') || context.AtIri();
  return FindBuiltIn(lexer) != nullptr || FindAggregate(lexer) || lexer.IsKeyword("NOT") ||
         lexer.IsKeyword("EXISTS");
}

Expression ParseConstraint(ParseContext& context, AggregateList* aggregates) {
  if (!AtConstraint(context)) context.lexer().FailExpected("'(' or a call of a function");
  const bool is_call = context.AtIri();
  Expression constraint = ExpressionParser(context, aggregates).Primary();
  if (is_call && constraint.op != Op::kCall) context.lexer().FailExpected("'('");
  return constraint;
}

}  // namespace diplo::sparql

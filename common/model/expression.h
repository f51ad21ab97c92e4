// The tree of a SPARQL expression, as the parser makes it and the evaluator runs it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/model/key.h"
#include "common/rdf/term.h"

namespace diplo {

// Variables are numbered densely from 0 within a query.
using VarId = uint32_t;
inline constexpr VarId kNoVar = ~VarId{0};

// These numbers reach the wire: add at the end.
// clang-format off
enum class Op : uint8_t {
  kVariable, kConstant,
  kExists,  // `index` names the pattern. The planner replaces it by a variable before evaluation.
  kCall,    // A cast or an extension function; `term` is its IRI.
  kOr, kAnd,  // Two or more arguments.
  kNot, kEqual, kNotEqual, kLess, kLessOrEqual, kGreater, kGreaterOrEqual,
  kIn, kNotIn,  // The first argument is looked for among the others.
  kAdd, kSubtract, kMultiply, kDivide, kPlus, kNegate,
  kBound, kIf, kCoalesce, kSameTerm, kIsIri, kIsBlank, kIsLiteral, kIsNumeric,
  kStr, kLang, kDatatype,
  kIri,  // `term` is the base IRI, if the query has one.
  kBnode,  // Calls on one string in separate expressions agree if each has, as a second argument, the same
           // variable that a BNODE() has bound. It stands for the solution.
  kStrDt, kStrLang, kUuid, kStrUuid,
  kStrLen, kSubstr, kUcase, kLcase, kStrStarts, kStrEnds, kContains, kStrBefore, kStrAfter,
  kEncodeForUri, kConcat, kLangMatches, kRegex, kReplace,
  kAbs, kRound, kCeil, kFloor, kRand,
  kNow, kYear, kMonth, kDay, kHours, kMinutes, kSeconds, kTimezone, kTz,
  kMd5, kSha1, kSha256, kSha384, kSha512,
};
// clang-format on

struct Expression {
  Op op = Op::kConstant;
  uint32_t index = 0;  // The VarId of a kVariable; the pattern of a kExists.
  Term term;           // The value of a kConstant.
  Key key = kUnbound;  // The key of a kConstant, filled in by the planner.
  std::vector<Expression> arguments;

  static Expression Variable(VarId variable) { return {.op = Op::kVariable, .index = variable}; }
};

enum class AggregateOp : uint8_t { kCount, kSum, kMin, kMax, kAvg, kSample, kGroupConcat };

struct Aggregate {
  AggregateOp op = AggregateOp::kCount;
  bool distinct = false;
  std::optional<Expression> argument;  // Absent for COUNT(*).
  std::string separator = " ";
  VarId output = kNoVar;
};

struct OrderCondition {
  Expression expression;
  bool descending = false;
};

}  // namespace diplo

#include "common/expr/analysis.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/expr/compare.h"
#include "common/expr/functions/regex.h"
#include "common/rdf/xsd/datatype.h"

namespace diplo {
namespace {

constexpr TagSet kTagsWithText = TagBit(KeyTag::kBlank) | TagBit(KeyTag::kIri) | TagBit(KeyTag::kString) |
                                 TagBit(KeyTag::kLangString) | TagBit(KeyTag::kTyped) |
                                 TagBit(KeyTag::kLocal);

bool IsLeaf(const Expression& expression) {
  return expression.op == Op::kVariable || expression.op == Op::kConstant;
}

bool IsString(const Expression& expression) {
  return expression.op == Op::kConstant && expression.term.kind == TermKind::kString;
}

absl::Status CheckPattern(const Expression& call) {
  const size_t flags = call.op == Op::kRegex ? 2 : 3;
  const bool has_flags = flags < call.arguments.size();
  if (!IsString(call.arguments[1]) || (has_flags && !IsString(call.arguments[flags])))
    return absl::OkStatus();
  return Regex::Compile(call.arguments[1].term.text, has_flags ? call.arguments[flags].term.text : "")
      .status();
}

// Mirrors what the nodes do without a TermSource.
class Decidability {
 public:
  explicit Decidability(const std::function<TagSet(VarId)>& tags_of) : tags_of_(tags_of) {}

  // Whether the value of `expression` is known in every row.
  bool Known(const Expression& expression) const {
    const std::vector<Expression>& arguments = expression.arguments;
    if (expression.op == Op::kExists || NeedsMaster(expression.op)) return false;
    if (expression.op == Op::kVariable) return (tags_of_(expression.index) & kTagsWithText) == 0;
    return KeysSuffice(expression) || std::all_of(arguments.begin(), arguments.end(),
                                                  [&](const Expression& part) { return Known(part); });
  }

 private:
  bool KeysSuffice(const Expression& expression) const {
    const std::vector<Expression>& arguments = expression.arguments;
    if (!std::all_of(arguments.begin(), arguments.end(), IsLeaf)) return false;
    switch (expression.op) {
      case Op::kBound:
      case Op::kSameTerm:
        return true;
      case Op::kIsIri:
      case Op::kIsBlank:
      case Op::kIsLiteral:
        return (Tags(arguments[0]) & TagBit(KeyTag::kLocal)) == 0;
      case Op::kIsNumeric:
        return (Tags(arguments[0]) & (TagBit(KeyTag::kLocal) | TagBit(KeyTag::kTyped))) == 0;
      case Op::kIn:
      case Op::kNotIn:
        return IsKeyList(expression) &&
               (arguments.size() == 1 || TagsSuffice(Op::kEqual, arguments[0], arguments[1]));
      default:
        return IsComparison(expression.op) && TagsSuffice(expression.op, arguments[0], arguments[1]);
    }
  }

  TagSet Tags(const Expression& leaf) const {
    return leaf.op == Op::kVariable ? tags_of_(leaf.index) : TagBit(TagOfConstant(leaf));
  }

  bool TagsSuffice(Op op, const Expression& left, const Expression& right) const {
    const TagSet left_tags = Tags(left);
    const TagSet right_tags = Tags(right);
    const auto has_value = [](const Expression& leaf, KeyTag tag) {
      return leaf.op == Op::kConstant || (TagBit(tag) & kTagsWithText) == 0;
    };
    for (int i = 0; i < 16; ++i) {
      for (int j = 0; j < 16 && (left_tags >> i & 1) != 0; ++j) {
        const auto a = static_cast<KeyTag>(i);
        const auto b = static_cast<KeyTag>(j);
        if ((right_tags & TagBit(b)) != 0 && RuleFor(op, a, b) == PairRule::kByText &&
            !(has_value(left, a) && has_value(right, b))) {
          return false;
        }
      }
    }
    return true;
  }

  const std::function<TagSet(VarId)>& tags_of_;
};

}  // namespace

absl::Status CheckSupported(const Expression& expression) {
  if (expression.op == Op::kCall && xsd::FindDatatype(expression.term.text) == nullptr) {
    return absl::UnimplementedError(fmt::format("the function <{}> is not supported", expression.term.text));
  }
  if (expression.op == Op::kRegex || expression.op == Op::kReplace) RETURN_IF_ERROR(CheckPattern(expression));
  for (const Expression& argument : expression.arguments) RETURN_IF_ERROR(CheckSupported(argument));
  return absl::OkStatus();
}

bool DecidableWithoutText(const Expression& expression, const std::function<TagSet(VarId)>& tags_of) {
  return Decidability(tags_of).Known(expression);
}

bool IsVolatile(const Expression& expression) {
  return (NeedsMaster(expression.op) && expression.op != Op::kNow) ||
         std::any_of(expression.arguments.begin(), expression.arguments.end(), IsVolatile);
}

}  // namespace diplo

// The common shape of a text filter, run on the decoded terms themselves.
#include <utility>

#include "common/expr/functions/regex.h"
#include "common/expr/functions/substring.h"
#include "common/expr/node.h"
#include "common/model/inline_key.h"

namespace diplo {
namespace {

// Applies `Matcher` to the text of ?variable or STR(?variable).
template <typename Matcher>
class TextMatchNode final : public Predicate {
 public:
  TextMatchNode(VarId variable, size_t slot, bool through_str, Matcher matcher)
      : variable_(variable), slot_(slot), through_str_(through_str), matcher_(std::move(matcher)) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    Scratch scratch;
    const Key* keys = frame.Keys(variable_, rows, scratch.Array<Key>(rows.size()));
    auto* terms = scratch.Array<TermView>(rows.size());
    frame.Decode(slot_, rows, keys, terms);
    for (size_t i = 0; i < rows.size(); ++i) {
      if (terms[i].text.size() > BatchFrame::kShortText && !frame.WorksOn(terms[i].text.size()))
        terms[i] = {};
      const TermKind kind = terms[i].kind;
      const bool has_text =
          kind == TermKind::kString || kind == TermKind::kLangString || (through_str_ && HasStringForm(kind));
      out[i] = has_text ? TruthOf(matcher_(terms[i].text)) : TestOther(keys[i], kind);
    }
  }

 private:
  Truth TestOther(Key key, TermKind kind) const {
    if (kind != TermKind::kNone || !key.is_bound()) return Truth::kError;
    if (!key.is_inline()) return Truth::kUnknown;
    char buffer[kMaxInlineText];
    return through_str_ ? TruthOf(matcher_(InlineTerm(key, buffer).text)) : Truth::kError;
  }

  const VarId variable_;
  const size_t slot_;
  const bool through_str_;
  const Matcher matcher_;
};

}  // namespace

NodePtr MakeTextMatch(const Expression& expression, const std::vector<NodePtr>& arguments,
                      BatchFrame& frame) {
  const bool through_str = expression.arguments[0].op == Op::kStr;
  const Expression& subject = through_str ? expression.arguments[0].arguments[0] : expression.arguments[0];
  if (subject.op != Op::kVariable) return nullptr;
  for (size_t i = 1; i < arguments.size(); ++i) {
    const Expression& argument = expression.arguments[i];
    if (argument.op != Op::kConstant || argument.term.kind != TermKind::kString) return nullptr;
  }
  const auto make = [&]<typename Matcher>(Matcher matcher) -> NodePtr {
    return std::make_unique<TextMatchNode<Matcher>>(subject.index, frame.SlotOf(subject.index), through_str,
                                                    std::move(matcher));
  };
  const std::string_view needle = expression.arguments[1].term.text;
  switch (expression.op) {
    case Op::kContains:
      return make([needle](std::string_view text) { return ContainsText(text, needle); });
    case Op::kStrStarts:
      return make([needle](std::string_view text) { return text.starts_with(needle); });
    case Op::kStrEnds:
      return make([needle](std::string_view text) { return text.ends_with(needle); });
    default:
      break;
  }
  if (!frame.WorksOn(size_t{1} << 20)) return nullptr;
  auto regex = Regex::Compile(needle, arguments.size() > 2 ? arguments[2]->constant()->text : "");
  if (!regex.ok() || *regex == nullptr) return nullptr;
  return make([regex = *std::move(regex)](std::string_view text) { return regex->Matches(text); });
}

}  // namespace diplo

#include "master/xml/pattern.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "master/xml/index_keys.h"

namespace diplo::xml {
namespace {

using Axis = Pattern::Axis;
using Kind = Pattern::Kind;

constexpr int kDeepest = 32;
constexpr size_t kMostSteps = 32;
constexpr size_t kMostWords = 16;  // Each branch of a union gets a copy of them.
constexpr size_t kMostDigits = 15;

Pattern Reach(Axis axis, uint64_t key) { return {.kind = Kind::kReach, .axis = axis, .key = key}; }
Pattern Has(Feature feature, std::string_view first = {}, std::string_view second = {}) {
  return Reach(Axis::kSelf, KeyOf(feature, first, second));
}

struct Path {
  std::vector<Pattern> steps;
  bool cut = false;  // Whether more follows, of which nothing is known.
};

struct Value {
  enum class Type : uint8_t { kOther, kNodes, kLiteral, kNumber, kLocalName };

  // That it has a node for which `last` holds.
  Pattern Finds(const Pattern& last = {}) const {
    Pattern any{Kind::kAny};
    for (const Path& path : paths) {
      Pattern rest = path.cut ? Pattern() : last;
      for (auto step = path.steps.rbegin(); step != path.steps.rend(); ++step) {
        Pattern outer = *step;
        outer.parts.insert(outer.parts.begin(), std::move(rest));
        rest = std::move(outer);
      }
      any.parts.push_back(std::move(rest));
    }
    return any;
  }

  // What must hold for it to be true.
  Pattern Truth() const { return type == Type::kNodes ? Finds() : condition; }

  Type type = Type::kOther;
  Pattern condition;
  std::vector<Path> paths;
  std::string_view text;
};
using Type = Value::Type;

Pattern Equals(const Value& constant) {
  std::string_view text = constant.text;
  if (constant.type == Type::kLiteral)
    return text.size() <= kLongestValue ? Has(Feature::kValue, text) : Pattern();
  if (constant.type != Type::kNumber || text.size() > kMostDigits || text.find('.') != text.npos) return {};
  while (text.size() > 1 && text[0] == '0') text.remove_prefix(1);
  return {Kind::kAny, {Has(Feature::kInteger, text), Has(Feature::kLongNumber)}};
}

// An empty node-set fails every comparison, unless that is with a boolean.
Value Compare(const Value& left, const Value& right, bool equal) {
  Value result;
  for (const auto& [one, other] : {std::pair(&left, &right), std::pair(&right, &left)}) {
    if (one->type == Type::kNodes && other->type != Type::kOther)
      result.condition.parts.push_back(one->Finds(equal ? Equals(*other) : Pattern()));
    if (equal && one->type == Type::kLocalName && other->type == Type::kLiteral && !other->text.empty()) {
      result.condition = {Kind::kAny,
                          {Has(Feature::kElement, "", other->text), Has(Feature::kAttribute, "", other->text),
                           Has(Feature::kLocalName, other->text)}};
    }
  }
  return result;
}

Value Apply(std::string_view function, const std::vector<Value>& arguments) {
  if (function == "local-name" && arguments.empty()) return {Type::kLocalName};
  if (function == "boolean" && arguments.size() == 1) return {.condition = arguments[0].Truth()};
  if ((function != "contains" && function != "starts-with") || arguments.size() != 2 ||
      arguments[0].type != Type::kNodes || arguments[1].type != Type::kLiteral || arguments[1].text.empty())
    return {};
  Pattern words;
  for (const std::string_view word : WordsOf(arguments[1].text)) {
    if (words.parts.size() == kMostWords) break;
    words.parts.push_back({.kind = Kind::kWord, .word = std::string(word.substr(0, kLongestValue))});
  }
  return {.condition = arguments[0].Finds(words)};
}

// Follows the grammar of XPath 1.0. What it cannot read gives the pattern that always holds.
class Parser {
 public:
  Parser(std::string_view text, const Namespaces& namespaces) : rest_(text), namespaces_(namespaces) {}

  Analysis Run() {
    const Value value = Expression();
    return {failed_ || Peek() != '\0' ? Pattern() : value.Truth(), std::move(functions_)};
  }

 private:
  char Peek() {
    while (!rest_.empty() && absl::ascii_isspace(rest_[0])) rest_.remove_prefix(1);
    return rest_.empty() ? '\0' : rest_[0];
  }

  bool Take(std::string_view token) {
    if (Peek() == '\0' || !rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  bool TakeAny(std::initializer_list<std::string_view> tokens) {
    return std::any_of(tokens.begin(), tokens.end(), [this](std::string_view token) { return Take(token); });
  }

  void Expect(bool found) {
    if (found) return;
    failed_ = true;
    rest_ = {};
  }

  std::string_view Cut(size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  static bool StartsName(char c) { return absl::ascii_isalpha(c) || c == '_' || !absl::ascii_isascii(c); }

  std::string_view Name() {
    if (!StartsName(Peek())) return {};
    const auto inside = [](char c) {
      return StartsName(c) || absl::ascii_isdigit(c) || c == '-' || c == '.';
    };
    return Cut(std::find_if_not(rest_.begin(), rest_.end(), inside) - rest_.begin());
  }

  Value Joined(std::string_view word, Kind kind, Value (Parser::*operand)()) {
    Value first = (this->*operand)();
    Value all{.condition = {kind}};
    while (Take(word)) all.condition.parts.push_back((this->*operand)().Truth());
    if (all.condition.parts.empty()) return first;
    all.condition.parts.insert(all.condition.parts.begin(), first.Truth());
    return all;
  }

  Value Expression() {
    Expect(++depth_ <= kDeepest);
    Value value = failed_ ? Value() : Joined("or", Kind::kAny, &Parser::Conjunction);
    --depth_;
    return value;
  }

  Value Conjunction() { return Joined("and", Kind::kAll, &Parser::Equality); }

  Value Equality() {
    Value left = Relation();
    for (bool equal = false; (equal = Take("=")) || Take("!=");) left = Compare(left, Relation(), equal);
    return left;
  }

  Value Relation() {
    Value left = Arithmetic();
    while (TakeAny({"<=", ">=", "<", ">"})) left = Compare(left, Arithmetic(), false);
    return left;
  }

  Value Arithmetic() {
    for (bool computed = false;; computed = true) {
      while (Take("-")) computed = true;
      Value operand = Union();
      if (!TakeAny({"+", "-", "*", "div", "mod"})) return computed ? Value() : operand;
    }
  }

  Value Union() {
    Value all = Operand();
    while (Take("|")) {
      const Value next = Operand();
      if (all.type != Type::kNodes || next.type != Type::kNodes) all = {};
      all.paths.insert(all.paths.end(), next.paths.begin(), next.paths.end());
    }
    return all;
  }

  static bool IsNodeType(std::string_view name) {
    return name == "text" || name == "node" || name == "comment" || name == "processing-instruction";
  }

  // Absent where a location path starts.
  std::optional<Value> Primary() {
    const char first = Peek();
    if (Take("(")) {
      Value inner = Expression();
      Expect(Take(")"));
      return inner;
    }
    if (TakeAny({"'", "\""})) {
      const Value literal{.type = Type::kLiteral, .text = Cut(rest_.find(first))};
      Expect(Take({&first, 1}));
      return literal;
    }
    if (absl::ascii_isdigit(first) || (first == '.' && rest_.size() > 1 && absl::ascii_isdigit(rest_[1])))
      return Value{.type = Type::kNumber, .text = Cut(rest_.find_first_not_of("0123456789."))};
    const std::string_view before = rest_;
    const std::string_view function = Name();
    if (function.empty() || IsNodeType(function) || !Take("(")) {
      rest_ = before;
      return std::nullopt;
    }
    functions_.emplace_back(function);
    std::vector<Value> arguments;
    for (bool more = Peek() != ')'; more; more = Take(",")) arguments.push_back(Expression());
    Expect(Take(")"));
    return Apply(function, arguments);
  }

  Value Operand() {
    std::optional<Value> primary = Primary();
    Path path;
    if (!primary) {
      if (Peek() == '/' && predicates_ > 0)
        path.steps.push_back(Reach(Axis::kAnywhere, KeyOf(Feature::kRoot)));
      const std::string_view before = rest_;
      if (Take("/") && !StartsName(Peek()) && std::string_view("/*@.").find(Peek()) == std::string_view::npos)
        return {.type = Type::kNodes, .paths = {path}};
      rest_ = before;
      if (Peek() != '/') Step(path, false);
      FurtherSteps(path);
      return {.type = Type::kNodes, .paths = {path}};
    }
    if (Peek() != '[' && Peek() != '/') return *primary;
    Predicates();
    FurtherSteps(path);
    for (Path& inner : primary->paths) inner.cut = true;
    return primary->type == Type::kNodes ? *primary : Value();
  }

  std::vector<Pattern> Predicates() {
    std::vector<Pattern> all;
    ++predicates_;
    for (; Take("["); Expect(Take("]"))) all.push_back(Expression().Truth());
    --predicates_;
    return all;
  }

  void FurtherSteps(Path& path) {
    for (bool deep = false; (deep = Take("//")) || Take("/");) Step(path, deep);
  }

  // Absent for the kinds of nodes that are not indexed.
  std::optional<uint64_t> NodeTest(bool attribute) {
    if (Take("*")) return KeyOf(attribute ? Feature::kAnyAttribute : Feature::kAnyElement);
    std::string_view local = Name();
    Expect(!local.empty());
    std::string_view iri;
    if (Take(":")) {
      const auto space = namespaces_.find(std::string(local));
      Expect(space != namespaces_.end());
      if (!failed_) iri = space->second;
      if (Take("*")) return KeyOf(attribute ? Feature::kAttributeIn : Feature::kElementIn, iri);
      local = Name();
    } else if (IsNodeType(local) && Take("(")) {
      if (Peek() != ')') Primary();
      Expect(Take(")"));
      return local == "text" && !attribute ? std::optional(KeyOf(Feature::kText)) : std::nullopt;
    }
    return KeyOf(attribute ? Feature::kAttribute : Feature::kElement, iri, local);
  }

  // `deep`: it follows "//".
  static Axis AxisOf(std::string_view name, bool deep) {
    if (name == "child" || name == "attribute") return deep ? Axis::kDescendant : Axis::kChild;
    if (name == "self") return deep ? Axis::kDescendantOrSelf : Axis::kSelf;
    if (name == "descendant") return Axis::kDescendant;
    return name == "descendant-or-self" ? Axis::kDescendantOrSelf : Axis::kAnywhere;
  }

  void Step(Path& path, bool deep) {
    if (const bool up = Take(".."); up || Take(".")) {
      const bool has_predicates = !Predicates().empty();
      path.cut = path.cut || up || deep || has_predicates;
      return;
    }
    const std::string_view before = rest_;
    std::string_view axis = Name();
    if (axis.empty() || !Take("::")) {
      rest_ = before;
      axis = Take("@") ? "attribute" : "child";
    }
    const std::optional<uint64_t> key = NodeTest(axis == "attribute");
    Pattern step = Reach(AxisOf(axis, deep), key.value_or(0));
    step.parts = Predicates();
    path.cut = path.cut || !key || axis == "namespace" || path.steps.size() == kMostSteps;
    if (!path.cut) path.steps.push_back(std::move(step));
  }

  std::string_view rest_;
  const Namespaces& namespaces_;
  std::vector<std::string> functions_;
  int depth_ = 0;
  int predicates_ = 0;  // Those that it is inside.
  bool failed_ = false;
};

}  // namespace

Analysis Analyze(std::string_view expression, const Namespaces& namespaces) {
  return Parser(expression, namespaces).Run();
}

}  // namespace diplo::xml

#include "tests/oracle/random_query.h"

#include <set>

namespace diplo::oracle {
namespace {

using Names = std::set<std::string>;

// Joins with spaces. Unlike the operands of `+`, the items between braces are evaluated in order.
std::string Words(std::initializer_list<std::string> words) {
  std::string text;
  for (const std::string& word : words) text += text.empty() || word.empty() ? word : " " + word;
  return text;
}

// Patterns add the variables that they bring into scope to `scope`. `depth` is the nesting that is left.
class QueryWriter {
 public:
  explicit QueryWriter(Dice& dice) : dice_(dice) {}

  std::string Query() {
    Names scope;
    const int depth = dice_.Below(4);
    const int form = dice_.Below(100);
    if (form < 82) return Select(Dataset(), depth, scope);
    const std::string body = Words({Dataset(), "WHERE", Group(depth, scope)});
    if (form < 87) return "ASK " + body;
    const std::string order = dice_.Percent(20) ? Words({"ORDER BY", Known(scope), Slice()}) : "";
    if (form < 92)
      return Words({"DESCRIBE", Known(scope), dice_.Percent(40) ? dice_.Node() : "", body, order});
    return Words(
        {"CONSTRUCT {", Template(scope), dice_.Percent(50) ? Template(scope) : "", "}", body, order});
  }

 private:
  std::string Dataset() {
    std::string text;
    while (dice_.Percent(text.empty() ? 15 : 60)) {
      text = Words({text, dice_.Pick({"FROM", "FROM", "FROM NAMED"}),
                    dice_.Percent(90) ? dice_.GraphName() : ":none"});
    }
    return text;
  }

  std::string Template(const Names& scope) {
    const auto end = [&] { return dice_.Percent(80) ? Known(scope) : dice_.Pick({"_:new", ":n0"}); };
    return Words({end(), dice_.Percent(80) ? dice_.Link() : Known(scope), end(), "."});
  }

  // Variables.

  std::string NodeVariable() { return dice_.Pick({"?a", "?a", "?b", "?b", "?c", "?d"}); }
  std::string ValueVariable() { return dice_.Pick({"?x", "?y"}); }
  std::string AnyVariable() {
    return dice_.Percent(60) ? NodeVariable() : dice_.Pick({"?x", "?x", "?y", "?g", "?p"});
  }
  std::string Known(const Names& scope) {
    return scope.empty() || dice_.Percent(10) ? AnyVariable() : dice_.OneOf(scope);
  }
  static std::string Bring(const std::string& variable, Names& scope) {
    return *scope.insert(variable).first;
  }
  // One that is not in scope, but may well be used elsewhere.
  std::string Fresh(Names& scope) {
    const std::string wanted = AnyVariable();
    return Bring(scope.contains(wanted) ? "?f" + std::to_string(++fresh_) : wanted, scope);
  }

  // Patterns.

  std::string Constant() {
    return dice_.Percent(40) ? dice_.Node() : dice_.Percent(92) ? dice_.Literal() : ":none";
  }

  std::string End(Names& scope) {
    const int kind = dice_.Below(100);
    if (kind < 78) return Bring(NodeVariable(), scope);
    if (kind < 90) return dice_.Node();
    return kind < 94 ? "[]" : kind < 98 ? Bring(AnyVariable(), scope) : Constant();
  }

  std::string Triple(Names& scope) {
    const std::string subject = End(scope);
    const int kind = dice_.Below(100);
    if (kind < 48) return Words({subject, dice_.Percent(98) ? dice_.Link() : ":none", End(scope), "."});
    if (kind < 62) return Words({subject, "a", dice_.Percent(70) ? dice_.Type() : Bring("?d", scope), "."});
    if (kind < 74)
      return Words({subject, Bring(dice_.Percent(85) ? "?p" : AnyVariable(), scope), End(scope), "."});
    return Words({subject, dice_.Pick({":n", ":v"}),
                  dice_.Percent(90) ? Bring(ValueVariable(), scope) : dice_.Literal(), "."});
  }

  std::string Path(int depth) {
    const int kind = depth == 0 ? dice_.Below(3) : 3 + dice_.Below(6);
    const auto part = [&] { return Path(dice_.Below(depth)); };
    if (kind < 2) return dice_.Percent(85) ? dice_.Link() : dice_.Pick({"a", ":n", ":none"});
    if (kind == 2)
      return dice_.Pick({"(^:p)", "(^:q)", "(!:p)", "(!(:q|a|:v))", "(!^:p)", "(!(:p|:n|^:q|^:r))"});
    if (kind == 3) return Words({"(^", part(), ")"});
    if (kind < 6) return Words({"(", part(), kind == 4 ? "/" : "|", part(), ")"});
    return Words({"(", part(), dice_.Pick({"* )", "+ )", "? )"})});
  }

  std::string Values(Names& scope) {
    const Names columns = {AnyVariable(), dice_.Percent(50) ? NodeVariable() : "?a"};
    std::string text = "VALUES (";
    for (const std::string& column : columns) text = Words({text, Bring(column, scope)});
    text += " ) {";
    for (int rows = dice_.Percent(5) ? 0 : 1 + dice_.Below(4); rows > 0; --rows) {
      text += " (";
      for (const std::string& column : columns) {
        text = Words({text, dice_.Percent(25)                    ? "UNDEF"
                            : column < "?g" && dice_.Percent(85) ? dice_.Node()
                                                                 : Constant()});
      }
      text += " )";
    }
    return text + " }";
  }

  // Branches that differ in one constant, which the planner merges.
  std::string SimilarBranches(Names& scope) {
    const std::string subject = Bring(NodeVariable(), scope);
    const std::string object = dice_.Percent(50) ? Bring(NodeVariable(), scope) : "";
    const auto branch = [&] {
      return Words(
          {"{", subject, object.empty() ? "a" : dice_.Link(), object.empty() ? dice_.Type() : object, "}"});
    };
    return Words({branch(), "UNION", branch()});
  }

  std::string Nested(int depth, Names& scope) {
    Names inner;
    Names hidden;
    const auto group = [&] { return Group(depth - 1, inner); };
    const int kind = dice_.Below(100);
    std::string text;
    if (kind < 25) {
      text = "OPTIONAL " + Group(depth - 1, inner, scope);
    } else if (kind < 40) {
      Names other;
      text = Words({group(), "UNION", Group(depth - 1, other)});
      inner.merge(other);
    } else if (kind < 50) {
      text = "MINUS " + Group(depth - 1, hidden);
    } else if (kind < 62) {
      text = Words({dice_.Pick({"FILTER EXISTS", "FILTER NOT EXISTS"}), Group(depth - 1, hidden, scope)});
    } else if (kind < 80) {
      const std::string name = dice_.Percent(30)   ? dice_.GraphName()
                               : dice_.Percent(85) ? "?g"
                                                   : AnyVariable();
      text = Words({"GRAPH", name[0] == '?' ? Bring(name, scope) : name, group()});
    } else {
      text = kind < 86 ? group() : Words({"{", Select("", depth - 1, inner), "}"});
    }
    scope.merge(inner);
    return text;
  }

  std::string Element(int depth, Names& scope) {
    if (depth > 0 && dice_.Percent(45)) return Nested(depth, scope);
    const int kind = dice_.Below(100);
    if (kind < 68) return Triple(scope);
    if (kind < 80) return Words({End(scope), Path(dice_.Below(3)), End(scope), "."});
    if (kind < 84) return SimilarBranches(scope);
    if (kind < 91) return Values(scope);
    return Words({"BIND(", Value(2, scope), "AS", Fresh(scope), ")"});
  }

  // `scope` starts empty. A filter may also name the variables in `around`.
  std::string Group(int depth, Names& scope, Names around = {}) {
    std::string text = "{";
    if (dice_.Percent(65)) text = Words({text, Triple(scope)});
    while (dice_.Percent(text == "{" ? 94 : depth > 0 ? 52 : 38)) text = Words({text, Element(depth, scope)});
    around.insert(scope.begin(), scope.end());
    while (dice_.Percent(20)) text = Words({text, "FILTER(", Condition(2, around), ")"});
    return text + " }";
  }

  // Expressions.

  std::string Value(int depth, const Names& scope) {
    const auto operand = [&] { return Value(depth - 1, scope); };
    if (depth <= 0 || dice_.Percent(45)) return dice_.Percent(75) ? Known(scope) : Constant();
    const int kind = dice_.Below(100);
    if (kind < 25)
      return Words(
          {"(", operand(), dice_.Pick({"+", "-", "*"}), dice_.Percent(70) ? dice_.Number() : operand(), ")"});
    if (kind < 30) return Words({"(", operand(), "/", dice_.Pick({"2", "4.0", "0"}), ")"});
    if (kind < 55)
      return Words({dice_.Pick({"STR(", "STR(", "LANG(", "DATATYPE(", "STRLEN(", "FLOOR("}), operand(), ")"});
    if (kind < 75)
      return Words({dice_.Pick({"COALESCE(", "COALESCE(", "CONCAT("}), operand(), ",", operand(), ")"});
    if (kind < 88) return Words({"IF(", Condition(depth - 1, scope), ",", operand(), ",", operand(), ")"});
    return Condition(depth - 1, scope);
  }

  std::string Condition(int depth, const Names& scope) {
    const auto value = [&] { return Value(depth - 1, scope); };
    const auto condition = [&] { return Condition(depth - 1, scope); };
    const int kind = dice_.Below(depth > 0 ? 100 : 72);
    Names hidden;
    if (kind < 20) return Words({"(", value(), dice_.Pick({"=", "!=", "!="}), value(), ")"});
    if (kind < 35) {
      return Words({"(", dice_.Percent(50) && scope.contains("?x") ? "?x" : value(),
                    dice_.Pick({"<", "<=", ">", ">=", "="}), dice_.Percent(60) ? dice_.Number() : value(),
                    ")"});
    }
    if (kind < 46) return Words({dice_.Pick({"(BOUND(", "(!BOUND("}), Known(scope), "))"});
    if (kind < 54)
      return Words({dice_.Pick({"isIRI(", "isIRI(", "isBlank(", "isLiteral(", "isNumeric("}), value(), ")"});
    if (kind < 58) return Words({"sameTerm(", value(), ",", value(), ")"});
    if (kind < 66)
      return Words({"(", value(), dice_.Pick({"IN (", "NOT IN ("}), Constant(), ",", Value(0, scope), "))"});
    if (kind < 70) return Words({dice_.Pick({"CONTAINS(", "STRSTARTS("}), value(), ",", dice_.String(), ")"});
    if (kind < 72) return Known(scope);
    if (kind < 87) return Words({"(", condition(), dice_.Pick({"||", "||", "&&"}), condition(), ")"});
    if (kind < 94) return "(!" + condition() + ")";
    return "EXISTS " + Group(0, hidden, scope);
  }

  // The order of a GROUP_CONCAT and the last digits of an AVG are open, so neither may show.
  std::string Aggregate(const Names& scope) {
    const std::string distinct = dice_.Percent(30) ? "DISTINCT" : "";
    const std::string argument =
        dice_.Percent(50) && scope.contains("?x") ? "?x" : Value(dice_.Below(2), scope);
    const int kind = dice_.Below(100);
    if (kind < 25) return Words({"COUNT(", distinct, "* )"});
    if (kind < 35) return Words({"FLOOR(AVG(", distinct, argument, ") * 4)"});
    if (kind < 43)
      return Words({"STRLEN(GROUP_CONCAT(", distinct, argument, dice_.Pick({"))", "; SEPARATOR='--'))"})});
    return Words({dice_.Pick({"COUNT(", "COUNT(", "COUNT(", "SUM(", "SUM(", "MIN(", "MAX(", "SAMPLE("}),
                  distinct, argument, ")"});
  }

  // Solution modifiers.

  std::string Slice() {
    return Words({dice_.Percent(85) ? "LIMIT " + std::to_string(dice_.Below(6)) : "",
                  dice_.Percent(35) ? "OFFSET " + std::to_string(dice_.Below(4)) : ""});
  }

  std::string Order(const Names& scope, bool grouped) {
    std::string text = "ORDER BY";
    do {
      text = Words({text, dice_.Pick({"ASC(", "DESC("}),
                    grouped ? dice_.OneOf(scope) : Value(dice_.Below(2), scope), ")"});
    } while (dice_.Percent(45));
    return text;
  }

  // Returns GROUP BY and HAVING, and writes the projection.
  std::string Grouping(Names& scope, std::string& projection, Names& projected) {
    const Names members = scope;
    std::string keys;
    for (int count = dice_.Below(3); count > 0; --count) {
      const std::string computed = dice_.Percent(20) ? Value(1, members) : "";
      const std::string key = computed.empty() ? Known(members) : Fresh(scope);
      keys = Words({keys, computed.empty() ? Bring(key, scope) : Words({"(", computed, "AS", key, ")"})});
      if (dice_.Percent(85) && projected.insert(key).second) projection = Words({projection, key});
    }
    while (dice_.Percent(projected.empty() ? 100 : projection.ends_with(')') ? 30 : 85)) {
      projection = Words({projection, "(", Aggregate(members), "AS", Bring(Fresh(scope), projected), ")"});
    }
    return Words(
        {keys.empty() ? "" : "GROUP BY", keys,
         dice_.Percent(20) ? Words({"HAVING(", Aggregate(members), dice_.Pick({">", "!="}), "1 )"}) : ""});
  }

  std::string Projection(Names& scope, Names& projected) {
    std::string text;
    do {
      if (dice_.Percent(15)) {
        text = Words({text, "(", Value(2, scope), "AS", Bring(Fresh(scope), projected), ")"});
      } else if (const std::string variable = Known(scope); projected.insert(variable).second) {
        text = Words({text, Bring(variable, scope)});
      }
    } while (dice_.Percent(60));
    return text;
  }

  std::string Select(const std::string& dataset, int depth, Names& projected) {
    Names scope;
    const std::string where = Group(depth, scope);
    const std::string values = dice_.Percent(6) ? Values(scope) : "";
    const bool grouped = dice_.Percent(25);
    std::string projection;
    std::string modifiers;
    if (grouped) {
      modifiers = Grouping(scope, projection, projected);
    } else if (dice_.Percent(45)) {
      projection = "*";
      projected = scope;
    } else {
      projection = Projection(scope, projected);
    }
    const bool ordered = dice_.Percent(30);
    return Words({"SELECT", dice_.Percent(25) ? "DISTINCT" : "", projection, dataset, "WHERE", where,
                  modifiers, ordered ? Order(grouped ? projected : scope, grouped) : "",
                  dice_.Percent(ordered ? 55 : 6) ? Slice() : "", values});
  }

  Dice& dice_;
  int fresh_ = 0;
};

}  // namespace

std::string RandomQuery(Dice& dice) { return QueryWriter(dice).Query(); }

}  // namespace diplo::oracle

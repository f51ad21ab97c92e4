// A parsed query. It follows the algebra of SPARQL 1.1 section 18, but keeps a group as a flat sequence, so
// that a thousand OPTIONALs or UNION branches make a wide tree and not a deep one.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "common/model/expression.h"
#include "common/rdf/term.h"

namespace diplo::sparql {

// A variable or a constant. A blank node in a pattern is a hidden variable.
struct Node {
  VarId variable = kNoVar;
  Term term;

  bool is_variable() const { return variable != kNoVar; }
};

struct TriplePattern {
  Node subject;
  Node predicate;
  Node object;
};

struct Path {
  enum class Kind : uint8_t {
    kLink,         // `iris` holds the predicate.
    kNegatedSet,   // One forward edge whose predicate is none of `iris`.
    kInverse,      // One part.
    kSequence,     // Two or more parts.
    kAlternative,  // Two or more parts.
    kZeroOrOne,    // One part, as for the next two.
    kZeroOrMore,
    kOneOrMore,
  };
  Kind kind = Kind::kLink;
  std::vector<Term> iris;
  std::vector<Path> parts;

  bool is_repetition() const {
    return kind == Kind::kZeroOrOne || kind == Kind::kZeroOrMore || kind == Kind::kOneOrMore;
  }
};

// A path that is more than one IRI or variable.
struct PathPattern {
  Node subject;
  Path path;
  Node object;
};

struct Element;
struct Select;

// A group: starting from one empty solution, each element in turn joins, extends or thins out the solutions
// so far. The filters then apply to the whole.
struct Group {
  std::vector<Element> elements;
  std::vector<Expression> filters;
};

// The filters of `group` are the condition of the left join.
struct Optional {
  Group group;
};

struct Minus {
  Group group;
};

// With one branch, a group nested in braces.
struct Union {
  std::vector<Group> branches;
};

struct Graph {
  Node name;
  Group group;
};

struct Bind {
  VarId variable = kNoVar;
  Expression expression;
};

struct Values {
  std::vector<VarId> variables;
  std::vector<std::vector<Term>> rows;  // UNDEF is TermKind::kNone.
};

// Inside, a variable that is not projected has a VarId of its own, whatever its name.
struct SubSelect {
  std::shared_ptr<const Select> select;
};

struct Service {
  Node endpoint;
  bool silent = false;
  Group group;
  std::string prologue;  // The BASE and PREFIX declarations in force.
  std::string text;      // The group as it was written, with its braces.
};

struct Element {
  std::variant<TriplePattern, PathPattern, Optional, Minus, Union, Graph, Bind, Values, SubSelect, Service>
      value;
};

// A pattern and its solution modifiers. The members apply in the order in which they stand.
struct Select {
  Group where;

  bool grouped = false;            // GROUP BY, or an aggregate without it.
  std::vector<Bind> key_bindings;  // The expressions in GROUP BY.
  std::vector<VarId> group_keys;
  std::vector<Aggregate> aggregates;  // Expressions below use their hidden output variables.
  std::vector<Expression> having;

  std::optional<Values> values;
  std::vector<Bind> bindings;  // The expressions in SELECT.
  std::vector<OrderCondition> order;
  std::vector<VarId> projection;  // `*` is spelled out. For other forms, the variables that they use.
  bool distinct = false;

  uint64_t offset = 0;
  std::optional<uint64_t> limit;
};

struct Dataset {
  std::vector<std::string> default_graphs;
  std::vector<std::string> named_graphs;
};

// What the patterns of one request refer to by number.
struct Symbols {
  // The name of each VarId, without "?". Empty for a hidden variable.
  std::vector<std::string> variables;
  // The pattern of each Op::kExists. NOT EXISTS is Op::kNot around it.
  std::vector<Group> exists;
};

enum class QueryForm : uint8_t { kSelect, kAsk, kConstruct, kDescribe };

struct Query {
  QueryForm form = QueryForm::kSelect;
  Symbols symbols;
  std::optional<Dataset> dataset;  // FROM and FROM NAMED.
  Select select;
  std::vector<TriplePattern> construct;  // Here a blank node is a constant of TermKind::kBlank.
  std::vector<Node> describe;
};

}  // namespace diplo::sparql

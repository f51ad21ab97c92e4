// The logical plan: a query in terms of keys, before its joins have an order. Paths are spelled out, every
// pattern knows its graph, and every part knows which variables it binds.
//
// A Group is a sequence of Elements, and some filters. An element is a *barrier* if its result depends on the
// elements before it: OPTIONAL, MINUS, BIND and SERVICE. The elements between two barriers form a *join set*,
// which may join in any order.
#pragma once

#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "common/model/pipeline.h"
#include "master/plan/bit_set.h"

namespace diplo::plan {

// One place of a pattern: a variable, or a list of constants of which each matches in turn.
struct Operand {
  VarId variable = kNoVar;
  KeyList constants;

  bool is_variable() const { return variable != kNoVar; }
  friend bool operator==(const Operand&, const Operand&) = default;
};

// Where a pattern looks. With a variable, it matches in each graph of the scope in turn; without one, in the
// merge of those graphs.
struct ActiveGraph {
  VarId variable = kNoVar;
  GraphScope scope;

  bool SameAs(const ActiveGraph& other) const {
    return variable == other.variable && scope.kind == other.scope.kind && scope.listed == other.scope.listed;
  }
};

struct Element;
struct Exists;
struct Select;

// An expression in which each EXISTS has been replaced by a variable, the `mark` of one of `patterns`.
struct Formula {
  Expression expression;
  std::vector<Exists> patterns;
  VarSet variables;  // Those of the expression and of its patterns, without the marks.
};

// As sparql::Group.
struct Group {
  std::vector<Element> elements;
  std::vector<Formula> filters;  // None is an &&: each of its operands is a filter of its own.

  // Set by Summarize.
  VarSet certain;   // Bound in every solution.
  VarSet possible;  // Bound in some.
  VarSet mentioned;
  // Variables that a barrier or filter reads where the group itself may not have bound them. SPARQL says that
  // they are then unbound, so values in the rows that flow into the group must be hidden; see JoinGroup.
  VarSet sensitive;
  bool binds_by_chance = false;  // Whether it, or a union in it, binds a random value such as UUID().
};

struct Exists {
  VarId mark;
  Group group;
};

struct Quad {
  Operand subject;
  Operand predicate;
  Operand object;
  ActiveGraph graph;
};

// Requires `variable` and `other` to be the same term. Once either is known, it binds or checks the other.
struct Same {
  VarId variable;
  Operand other;
};

struct Values {
  std::shared_ptr<const Table> table;
};

struct Union {
  std::vector<Group> branches;
};

// A repeated path: `p?`, `p*` or `p+`. `hop` matches p once, from `hop_subject` to `hop_object`.
struct Closure {
  Operand subject;
  Operand object;
  ActiveGraph graph;
  bool zero_hops = false;
  bool many_hops = true;
  bool nullable = false;  // Whether it can match without an edge.
  VarId hop_subject = kNoVar;
  VarId hop_object = kNoVar;
  Group hop;
  // If the path is nullable, binds `hop_subject` to each node of the graph.
  Group nodes;
};

struct SubSelect {
  std::shared_ptr<const Select> select;
};

// The barriers.
struct Optional {
  Group group;  // Its elements are one join set, and its filters also see the rows that flow in.
};
struct Minus {
  Group group;
  // The graph's variable, or kNoVar. Both sides must agree on it, but it does not count as a shared variable
  // in SPARQL's rule for MINUS.
  VarId graph;
};
struct Bind {
  VarId variable;
  Formula formula;
};
struct Service {
  ServiceStep step;
};

// What an element costs, and how many rows it gives, for each row that flows in.
struct Effect {
  double cost = 0;
  double fanout = 1;
};

struct Element {
  std::variant<Quad, Same, Values, Union, Closure, SubSelect, Optional, Minus, Bind, Service> value;

  // Set by Summarize.
  VarSet certain;
  VarSet possible;
  VarSet mentioned;
  VarSet needs;  // Must be bound before it runs: a path in a variable graph cannot find that graph itself.

  // TryElement's cache: the effect for each set of bound variables. Without it, planning would take time
  // exponential in the depth of nesting.
  mutable std::vector<std::pair<VarSet, Effect>> trials;

  template <typename T>
  const T* As() const {
    return std::get_if<T>(&value);
  }
  bool binds_by_chance() const;
  bool is_barrier() const {
    return As<Optional>() != nullptr || As<Minus>() != nullptr || As<Bind>() != nullptr ||
           As<Service>() != nullptr;
  }
};

// As sparql::Select. Expressions in aggregates and conditions hold no EXISTS: a Bind before them does.
struct Select {
  Group where;
  bool grouped = false;
  GroupStep group;
  // What follows grouping, in this order.
  std::vector<Formula> having;
  std::optional<Element> values;
  std::vector<Bind> bindings;
  std::vector<OrderCondition> order;
  VarList projection;
  bool distinct = false;
  SliceStep slice;
  // Set inside GRAPH with a variable, for an aggregate without GROUP BY: the graphs, each of which gives a
  // row even if nothing matches in it.
  std::optional<Element> all_graphs;
};

// Fills in the variable sets. The parts inside must be summarized already.
void Summarize(Element& element);
void Summarize(Group& group);

template <typename T>
Element MakeElement(T value) {
  Element element{.value = std::move(value)};
  Summarize(element);
  return element;
}

void AddVariables(const Expression& expression, VarSet& variables);

Expression KeyExpression(Key key);
Expression Call(Op op, std::vector<Expression> arguments);

}  // namespace diplo::plan

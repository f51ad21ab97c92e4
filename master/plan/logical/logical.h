// A query in terms of keys, before its joins have an order. Paths are spelled out, every pattern knows its
// graph, and every part knows which variables it binds.
#pragma once

#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "common/model/pipeline.h"
#include "master/plan/bit_set.h"

namespace diplo::plan {

// A variable, or constants of which each matches in turn.
struct Operand {
  VarId variable = kNoVar;
  KeyList constants;

  bool is_variable() const { return variable != kNoVar; }
  friend bool operator==(const Operand&, const Operand&) = default;
};

// With a variable, each graph of the scope in turn; without, their merge.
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

// An expression whose every EXISTS has become a variable.
struct Formula {
  Expression expression;
  std::vector<Exists> patterns;
  VarSet variables;  // All that it mentions, in its patterns too, but for their marks.
};

// As sparql::Group. Consecutive elements that are no barrier form a *join set*, which may join in any order.
struct Group {
  std::vector<Element> elements;
  std::vector<Formula> filters;  // None is a conjunction.

  // Set by Summarize.
  VarSet certain;   // Bound in every solution.
  VarSet possible;  // Bound in some.
  VarSet mentioned;
  // Variables that a barrier or filter looks at while the group itself may not have bound them. Had the rows
  // that flow into the group bound one, it would see what SPARQL says that it cannot.
  VarSet sensitive;
  bool binds_by_chance = false;  // Whether it, or a union in it, binds a value such as UUID().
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

// Both are one term. It can run once either is known.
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
  Group group;  // Its filters see the rows that flow in, and its elements are a single join set.
};
struct Minus {
  Group group;
  VarId graph;  // Joins the two sides, but is no shared variable in SPARQL's sense.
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

  // The effects found by planning it on trial, by the variables that were bound; without them, nesting would
  // make planning exponential.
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
  // Inside GRAPH with a variable, for an aggregate without GROUP BY: each graph has a group.
  std::optional<Element> all_graphs;
};

// Fills in the variable sets, given those of the parts.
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

#include "master/plan/logical/property_paths.h"

#include <algorithm>

#include "master/plan/logical/passes.h"

namespace diplo::plan {
namespace {

using Kind = sparql::Path::Kind;

bool IsNullable(const sparql::Path& path) {
  switch (path.kind) {
    case Kind::kLink:
    case Kind::kNegatedSet:
      return false;
    case Kind::kZeroOrOne:
    case Kind::kZeroOrMore:
      return true;
    case Kind::kAlternative:
      return std::any_of(path.parts.begin(), path.parts.end(), IsNullable);
    default:
      return std::all_of(path.parts.begin(), path.parts.end(), IsNullable);
  }
}

Group PathGroup(const Operand& subject, const sparql::Path& path, const Operand& object,
                const ActiveGraph& graph, PlanContext& context) {
  Group group;
  AppendPath(subject, path, object, graph, context, group);
  Summarize(group);
  return group;
}

Group NodesOf(const ActiveGraph& graph, VarId node, PlanContext& context) {
  std::vector<Group> ends(2);
  const Operand predicate{context.NewVariable()};
  const Operand other{context.NewVariable()};
  ends[0].elements.push_back(MakeElement(Quad{{node}, predicate, other, graph}));
  ends[1].elements.push_back(MakeElement(Quad{other, predicate, {node}, graph}));
  for (Group& end : ends) Summarize(end);
  Group nodes;
  nodes.elements.push_back(MakeElement(Union{std::move(ends)}));
  Summarize(nodes);
  return nodes;
}

void AppendClosure(const Operand& subject, const sparql::Path& path, const Operand& object,
                   const ActiveGraph& graph, PlanContext& context, Group& group) {
  Closure closure{subject,
                  object,
                  graph,
                  path.kind != Kind::kOneOrMore,
                  path.kind != Kind::kZeroOrOne,
                  IsNullable(path),
                  context.NewVariable(),
                  context.NewVariable()};
  const sparql::Path& hop = RewriteClosure(path.parts[0], context, closure);
  closure.hop = PathGroup({closure.hop_subject}, hop, {closure.hop_object}, graph, context);
  if (closure.nullable) closure.nodes = NodesOf(graph, closure.hop_subject, context);
  group.elements.push_back(MakeElement(std::move(closure)));
}

void AppendNegatedSet(const Operand& subject, const sparql::Path& path, const Operand& object,
                      const ActiveGraph& graph, PlanContext& context, Group& group) {
  const VarId predicate = context.NewVariable();
  group.elements.push_back(MakeElement(Quad{subject, {predicate}, object, graph}));
  Formula& filter = group.filters.emplace_back(Formula{Call(Op::kNotIn, {Expression::Variable(predicate)})});
  filter.variables.Add(predicate);
  for (const Term& iri : path.iris) {
    filter.expression.arguments.push_back({.term = iri, .key = context.KeyOf(iri.view())});
  }
}

}  // namespace

void AppendPath(const Operand& subject, const sparql::Path& path, const Operand& object,
                const ActiveGraph& graph, PlanContext& context, Group& group) {
  switch (path.kind) {
    case Kind::kLink:
      group.elements.push_back(
          MakeElement(Quad{subject, {.constants = {context.KeyOf(path.iris[0].view())}}, object, graph}));
      return;
    case Kind::kNegatedSet:
      return AppendNegatedSet(subject, path, object, graph, context, group);
    case Kind::kInverse: {
      const Operand& new_subject = object;
      const Operand& new_object = subject;
      return AppendPath(new_subject, path.parts[0], new_object, graph, context, group);
    }
    case Kind::kSequence: {
      Operand from = subject;
      for (const sparql::Path& part : path.parts) {
        Operand to = &part == &path.parts.back() ? object : Operand{context.NewVariable()};
        AppendPath(from, part, to, graph, context, group);
        from = std::move(to);
      }
      return;
    }
    case Kind::kAlternative: {
      std::vector<Group> branches;
      for (const sparql::Path& part : path.parts)
        branches.push_back(PathGroup(subject, part, object, graph, context));
      return AppendUnion(std::move(branches), context, group);
    }
    case Kind::kZeroOrOne:
    case Kind::kZeroOrMore:
    case Kind::kOneOrMore:
      return AppendClosure(subject, path, object, graph, context, group);
  }
}

}  // namespace diplo::plan

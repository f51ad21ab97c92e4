// Plans a repeated path as a search from one of its ends.
//
// 1. The search starts at the subject if that is known, else at the object, going backward. If neither is
//    known, it starts at every node where the path could begin.
// 2. The hop is planned once, as a pipeline from one node to its neighbours.
// 3. The nodes that the search reaches then bind the other end, or are compared with it.
#include "master/plan/logical/translator.h"
#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

// How many hops' worth of nodes a search is taken to reach.
constexpr double kUsualDepth = 5;

// Binds `hop_subject` to each node at which the path can start.
void AddStarts(const Closure& closure, Builder& builder) {
  Builder starts(builder.context);
  VarSet visible;
  visible.Add(closure.hop_subject);
  if (closure.graph.variable != kNoVar) {
    AddValues(*AllGraphs(closure.graph, builder.context).As<Values>(), starts);
    visible.Add(closure.graph.variable);
  }
  AddGroup(closure.nullable ? closure.nodes : closure.hop, starts);
  starts.Add(DistinctStep{visible.List()}, {cost::kHash, 0.5});
  JoinFree(std::move(starts), visible, builder);
}

// Between two variables, a path of no edges matches only the nodes of the graph.
void KeepNodes(const Closure& closure, VarId node, Builder& builder) {
  Builder body = builder.Inner();
  body.Add(BindStep{closure.hop_subject, Expression::Variable(node)}, {});
  body.Binds(closure.hop_subject, true, kAnyTag);
  AddGroup(closure.nodes, body);
  const double cost = body.cost;
  builder.AddTotal(ProbeStep{ProbeStep::Kind::kExists, body.Finish(), builder.context.NewVariable()}, cost,
                   builder.rows);
}

Expression ValueOf(const Operand& end) {
  return end.is_variable() ? Expression::Variable(end.variable) : KeyExpression(end.constants[0]);
}

}  // namespace

void AddClosure(const Closure& closure, bool ends_in_graph, Builder& builder) {
  StepContext& context = builder.context;
  const auto is_known = [&](const Operand& end) {
    return !end.is_variable() || builder.certain.Has(end.variable);
  };
  const auto is_term = [&](const Operand& end) {
    return !end.is_variable() || (builder.parameters.Has(end.variable) && is_known(end));
  };
  const bool backward = !is_known(closure.subject) && is_known(closure.object);
  const Operand& from = backward ? closure.object : closure.subject;
  const Operand& to = backward ? closure.subject : closure.object;
  ClosureStep step{.start = context.NewVariable(),
                   .end = context.NewVariable(),
                   .graph = closure.graph.variable,
                   .zero_hops = closure.zero_hops,
                   .many_hops = closure.many_hops,
                   .hop_start = backward ? closure.hop_object : closure.hop_subject,
                   .hop_end = backward ? closure.hop_subject : closure.hop_object,
                   .search = context.NewVariable()};

  if (is_known(from)) {
    if (closure.nullable && !is_term(from) && !is_term(to) && !ends_in_graph)
      KeepNodes(closure, from.variable, builder);
    Equate(step.start, ValueOf(from), 1, builder);
  } else {
    AddStarts(closure, builder);
    Equate(step.start, Expression::Variable(closure.hop_subject), 1, builder);
    builder.certain.Remove(closure.hop_subject);
    builder.possible.Remove(closure.hop_subject);
    Equate(from.variable, Expression::Variable(step.start), 0.1, builder);
  }

  Builder hop(context);
  hop.free = false;
  hop.Binds(step.hop_start, true, kAnyTag);
  hop.parameters.Add(step.hop_start);
  if (step.graph != kNoVar) hop.Binds(step.graph, true, 0);
  AddGroup(closure.hop, hop);
  const double one_hop = std::max(hop.rows, 1.0);
  const double reach = step.many_hops ? kUsualDepth * one_hop * std::min(one_hop, kUsualDepth) : one_hop + 1;
  const Effect effect{reach * (hop.cost + 2 * cost::kHash), reach};
  const VarId end = step.end;
  step.hop = hop.Finish();
  builder.Add(std::move(step), effect);
  builder.Binds(
      end, true,
      context.TagsOf(backward ? closure.hop_subject : closure.hop_object) | (closure.nullable ? kAnyTag : 0));

  if (to.is_variable()) return Equate(to.variable, Expression::Variable(end), 0.5 / reach, builder);
  Equate(end, ValueOf(to), 0.5 / reach, builder);
}

}  // namespace diplo::plan

#include "master/plan/explain.h"

#include <fmt/core.h>

#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"
#include "master/plan/logical.h"

namespace diplo {
namespace {

class Describer {
 public:
  Describer(std::span<const std::string> names, TermSource& terms) : names_(names), terms_(terms) {}

  void Write(const Pipeline& pipeline, size_t depth, std::string& out) const {
    for (const Step& step : pipeline.steps) {
      out +=
          fmt::format("{:{}}{}  [{:.3g} rows]\n", "", 2 * depth, std::visit(*this, step.action), step.rows);
      const bool branches = step.As<UnionStep>() != nullptr;
      ForEachInner(step, [&](const Pipeline& inner) {
        if (branches) out += fmt::format("{:{}}branch\n", "", 2 * depth + 2);
        Write(inner, depth + (branches ? 2 : 1), out);
      });
    }
  }

  std::string operator()(const MatchStep& match) const {
    const bool forward = match.direction == Direction::kForward;
    const char* verb = match.to.is_known() ? "check" : (match.from.is_known() ? "follow" : "scan");
    const char* through =
        forward ? "" : (match.low.is_bound() ? " in a template list" : " in the molecule index");
    return fmt::format("{}{}: {} {} {}{}{}", verb, through, Text(match.subject()), Text(match.predicate),
                       Text(forward ? match.to : match.from),
                       match.graph.variable != kNoVar ? " in graph " + Text(match.graph) : "",
                       match.weight != kNoVar ? ", counted" : "");
  }
  std::string operator()(const FilterStep& filter) const { return "filter on" + Reads(filter.condition); }
  std::string operator()(const BindStep& bind) const {
    const Expression& value = bind.expression;
    return fmt::format("bind {} {}", Name(bind.variable),
                       value.op == Op::kConstant ? "to " + Text(value.key) : "from" + Reads(value));
  }
  std::string operator()(const UnifyStep& unify) const {
    return "equate " + Name(unify.variable) + " and " + Name(unify.other);
  }
  std::string operator()(const SpreadStep& spread) const { return "fill template" + Names(spread.outputs); }
  std::string operator()(const ValuesStep& values) const { return "values" + Names(values.table->variables); }
  std::string operator()(const UnionStep&) const { return "union"; }
  std::string operator()(const ProbeStep& probe) const {
    constexpr const char* kKinds[] = {"optional", "semi-join", "anti-join", "mark if there is a match"};
    return kKinds[static_cast<int>(probe.kind)];
  }
  std::string operator()(const JoinStep& join) const {
    return join.shared.empty() ? "cross product" : "hash join on" + Names(join.shared);
  }
  std::string operator()(const ClosureStep& closure) const {
    return fmt::format("path search from {} to {}", Name(closure.start), Name(closure.end));
  }
  std::string operator()(const GroupStep& group) const {
    return group.keys.empty() ? "aggregate" : "group by" + Names(group.keys);
  }
  std::string operator()(const SortStep& sort) const {
    return sort.limit ? fmt::format("top {}", *sort.limit) : "sort";
  }
  std::string operator()(const DistinctStep& distinct) const {
    return "distinct" + Names(distinct.variables);
  }
  std::string operator()(const SliceStep& slice) const {
    return fmt::format("offset {}{}", slice.offset,
                       slice.limit ? fmt::format(", limit {}", *slice.limit) : "");
  }
  std::string operator()(const SubqueryStep& subquery) const {
    return fmt::format("subquery{}{}",
                       subquery.row != kNoVar ? ", hash-joined, given" + Names(subquery.inputs) : "",
                       subquery.body.parallel ? ", on all cores" : "");
  }
  std::string operator()(const ServiceStep& service) const {
    const Expression& endpoint = service.endpoint;
    return "service " + (endpoint.op == Op::kVariable ? Name(endpoint.index) : Text(endpoint.key));
  }

 private:
  std::string Name(VarId variable) const {
    if (variable < names_.size() && !names_[variable].empty()) return "?" + names_[variable];
    return fmt::format("?#{}", variable);
  }

  template <typename List>
  std::string Names(const List& variables) const {
    std::string text;
    for (const VarId variable : variables) text += " " + Name(variable);
    return text;
  }

  std::string Reads(const Expression& expression) const {
    plan::VarSet variables;
    plan::AddVariables(expression, variables);
    return variables.empty() ? " constants" : Names(variables.List());
  }

  std::string Text(Key key) const {
    if (key == kInGraph) return "(is a subject in)";
    ReadGuard guard;
    char buffer[kMaxInlineText];
    if (key.is_inline()) return std::string(InlineTerm(key, buffer).text);
    TermView term;
    if (!terms_.Decode({&key, 1}, &term).ok()) return "(unreadable)";
    if (term.kind == TermKind::kNone) return "UNDEF";
    return term.is_literal() ? fmt::format("\"{}\"", term.text) : fmt::format("<{}>", term.text);
  }

  std::string Text(const Place& place) const {
    if (place.use != Place::Use::kConstants) return place.variable != kNoVar ? Name(place.variable) : "[]";
    std::string text;
    for (const Key key : place.constants) text += (text.empty() ? "" : "|") + Text(key);
    return text;
  }

  const std::span<const std::string> names_;
  TermSource& terms_;
};

}  // namespace

std::string Explain(const Plan& plan, std::span<const std::string> names, TermSource& terms) {
  std::string text;
  Describer(names, terms).Write(plan.pipeline, 0, text);
  return text;
}

}  // namespace diplo

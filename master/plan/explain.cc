#include "master/plan/explain.h"

#include <fmt/core.h>

#include <set>

#include "absl/strings/str_join.h"
#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"
#include "master/plan/logical/logical.h"

namespace diplo {
namespace {

class Describer {
 public:
  Describer(const ExplainContext& context, TermSource& terms, bool on_worker = false)
      : context_(context), terms_(terms), on_worker_(on_worker) {}

  void Write(const Pipeline& pipeline, size_t depth, std::string& out) const {
    for (const Step& step : pipeline.steps) {
      out +=
          fmt::format("{:{}}{}  [{}]\n", "", 2 * depth, std::visit(*this, step.action), RowsAndTraffic(step));
      const bool branches = step.As<UnionStep>() != nullptr;
      ForEachInner(step, [&](const Pipeline& inner) {
        if (branches) out += fmt::format("{:{}}branch\n", "", 2 * depth + 2);
        Describer(context_, terms_, on_worker_ || step.As<SubqueryStep>() != nullptr)
            .Write(inner, depth + (branches ? 2 : 1), out);
      });
    }
  }

  std::string operator()(const MatchStep& match) const {
    const bool forward = match.direction == Direction::kForward;
    const char* verb = match.to.is_known() ? "check" : (match.from.is_known() ? "follow" : "scan");
    const bool listed = match.low.is_bound() || !match.spans.empty() || !match.classes.empty();
    const char* through = forward ? "" : (listed ? " in a template list" : " in the molecule index");
    return fmt::format("{}{}: {} {} {}{}{}{}", verb, through, Text(match.subject()), Text(match.predicate),
                       Text(forward ? match.to : match.from),
                       match.graph.variable != kNoVar ? " in graph " + Text(match.graph) : "",
                       match.weight != kNoVar ? ", counted" : "", match.copies ? ", on copies" : "");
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
  std::string operator()(const CombineStep& combine) const {
    VarList keys;
    for (const CombineStep::Column& column : combine.columns) {
      if (column.role == CombineStep::Role::kKey) keys.push_back(column.input);
    }
    return keys.empty() ? "partial aggregate" : "partial group by" + Names(keys);
  }
  std::string operator()(const TopStep& top) const { return fmt::format("partial top {}", top.limit); }
  std::string operator()(const PartStep& part) const {
    return part.variable != kNoVar ? "keep this worker's ranges of " + Name(part.variable)
                                   : "keep on the first worker";
  }
  std::string operator()(const plan::Quad& quad) const {
    const auto text = [&](const plan::Operand& operand) {
      return Text(Place{operand.is_variable() ? Place::Use::kOutput : Place::Use::kConstants,
                        operand.variable, operand.constants});
    };
    return fmt::format("{} {} {}", text(quad.subject), text(quad.predicate), text(quad.object));
  }
  std::string operator()(const SubqueryStep& subquery) const {
    return fmt::format("subquery on {}{}{}", Destination(subquery),
                       subquery.row != kNoVar ? Joined(subquery) + ", given" + Names(subquery.inputs) : "",
                       subquery.body.parallel ? ", on all cores" : "");
  }
  std::string operator()(const ServiceStep& service) const {
    const Expression& endpoint = service.endpoint;
    return "service " + (endpoint.op == Op::kVariable ? Name(endpoint.index) : Text(endpoint.key));
  }

 private:
  std::string RowsAndTraffic(const Step& step) const {
    const Profile* profile = context_.profile;
    if (profile == nullptr) return fmt::format("{:.3g} rows", step.rows);
    std::string text = fmt::format("{:.3g} rows estimated, {} actual", step.rows, profile->RowsOf(step));
    if (const auto* subquery = step.As<SubqueryStep>()) {
      const Profile::Traffic traffic = profile->TrafficOf(subquery->body);
      text +=
          fmt::format("; {} call{}, {} bytes", traffic.calls, traffic.calls == 1 ? "" : "s", traffic.bytes);
    }
    return text;
  }

  std::string Joined(const SubqueryStep& subquery) const {
    if (!on_worker_) return ", hash-joined";
    return subquery.root.use == Place::Use::kInput ? ", repartitioned and hash-joined among the workers"
                                                   : ", broadcast and hash-joined among the workers";
  }

  // The workers that a subquery went to, or else those that it will go to.
  std::string Destination(const SubqueryStep& subquery) const {
    std::set<uint32_t> shards;
    std::set<std::string> workers;
    if (context_.profile != nullptr && !on_worker_) {
      workers = context_.profile->TrafficOf(subquery.body).workers;
    } else if (subquery.root.use == Place::Use::kConstants) {
      for (const Key subject : subquery.root.constants) shards.insert(context_.layout.ShardOf(subject));
    } else if (subquery.root.use == Place::Use::kInput) {
      return "the worker of each " + Name(subquery.root.variable);
    } else {
      for (uint32_t shard = 0; shard < context_.layout.shards; ++shard) shards.insert(shard);
    }
    for (const uint32_t shard : shards) {
      const std::vector<std::string>& live = context_.workers[shard];
      for (uint32_t lane = 0; lane < subquery.lanes && !live.empty(); ++lane)
        workers.insert(live[(subquery.lane + lane) % live.size()]);
    }
    if (workers.empty()) return "no worker";
    return (workers.size() == 1 ? "worker " : "workers ") + absl::StrJoin(workers, " ");
  }

  std::string Name(VarId variable) const {
    const std::span<const std::string> names = context_.names;
    if (variable < names.size() && !names[variable].empty()) return "?" + names[variable];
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

  const ExplainContext& context_;
  TermSource& terms_;
  const bool on_worker_;
};

}  // namespace

std::string Explain(const Plan& plan, const ExplainContext& context, TermSource& terms) {
  std::string text;
  Describer(context, terms).Write(plan.pipeline, 0, text);
  return text;
}

std::string ExplainPattern(const plan::Quad& pattern, const ExplainContext& context, TermSource& terms) {
  return Describer(context, terms)(pattern);
}

}  // namespace diplo

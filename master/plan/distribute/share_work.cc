#include "master/plan/distribute/share_work.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <span>

#include "master/plan/logical/logical.h"

namespace diplo::plan {
namespace {

using Role = CombineStep::Role;

// Beyond this, a shard would hold and sort much to save little.
constexpr uint64_t kLargestTop = 100'000;

// The steps between a source of rows and the step whose work is shared. They look at one row at a time.
struct Tail {
  VarSet read;
  VarSet written;
  bool empty = true;
  bool drops_rows = false;
  bool is_volatile = false;

  // Returns false for a step that cannot be part of a tail.
  bool Add(const Step& step) {
    const auto* bind = step.As<BindStep>();
    const auto* filter = step.As<FilterStep>();
    if (bind == nullptr && filter == nullptr) return false;
    const Expression& expression = bind != nullptr ? bind->expression : filter->condition;
    AddVariables(expression, read);
    if (bind != nullptr) written.Add(bind->variable);
    empty = false;
    drops_rows = drops_rows || filter != nullptr;
    is_volatile = is_volatile || IsVolatile(expression);
    return true;
  }
};

// A subquery that is given keys has only some of the variables, and numbers its input. Each row that it gives
// joins with one or more of the master's.
class Narrower {
 public:
  explicit Narrower(const SubqueryStep& subquery) : row_(subquery.row) { own_.AddAll(subquery.outputs); }

  // Each call fits a step to the subquery, or returns false.
  bool operator()(DistinctStep& distinct) const {
    distinct.variables = own_.List();
    return true;
  }
  bool operator()(const SliceStep& slice) const { return slice.partition == kNoVar; }
  bool operator()(TopStep& top) const {
    const auto foreign = std::find_if(top.conditions.begin(), top.conditions.end(),
                                      [&](const TopStep::Condition& by) { return !own_.Has(by.variable); });
    if (foreign != top.conditions.end()) top.ties.clear();
    top.conditions.erase(foreign, top.conditions.end());
    top.ties.erase(std::find_if(top.ties.begin(), top.ties.end(), [&](VarId tie) { return !own_.Has(tie); }),
                   top.ties.end());
    return !top.conditions.empty();
  }
  bool operator()(CombineStep& combine) const {
    const auto is_foreign = [&](const CombineStep::Column& column) {
      return column.input != kNoVar && !own_.Has(column.input);
    };
    std::erase_if(combine.columns,
                  [&](const auto& column) { return column.role == Role::kKey && is_foreign(column); });
    combine.columns.push_back({Role::kKey, row_, row_});
    return std::none_of(combine.columns.begin(), combine.columns.end(), is_foreign);
  }

 private:
  const VarId row_;
  VarSet own_;
};

// The branches of the step, if it is a union of free pipelines.
std::span<Pipeline> FreeBranches(std::span<Step> steps) {
  auto* alternatives = steps.size() == 1 ? steps[0].As<UnionStep>() : nullptr;
  return alternatives != nullptr ? std::span(alternatives->branches) : std::span<Pipeline>();
}

// Appends `action` to the subqueries in which the first steps of a free pipeline end, where it fits. With
// `once`, only to those that are sent once. Returns whether any took it.
template <typename Action>
bool Append(std::span<Step> steps, Action action, double rows, bool once = false) {
  if (steps.empty()) return false;
  if (auto* subquery = steps.back().As<SubqueryStep>()) {
    if (subquery->row != kNoVar && (once || !Narrower(*subquery)(action))) return false;
    steps.back().rows = std::min(steps.back().rows, rows);
    subquery->body.steps.push_back({.action = std::move(action), .rows = steps.back().rows});
    return true;
  }
  bool taken = false;
  std::vector<Pipeline*> refused;
  for (Pipeline& branch : FreeBranches(steps)) {
    const bool took = Append(branch.steps, action, rows, once);
    if (!took) refused.push_back(&branch);
    taken = taken || took;
  }
  // Combining changes the columns, and all branches must give the same ones.
  if (taken && std::is_same_v<Action, CombineStep>) {
    for (Pipeline* branch : refused) branch->steps.push_back({.action = action, .rows = rows});
  }
  return taken;
}

class Sharer {
 public:
  Sharer(PlanContext& context, uint32_t lanes)
      : context_(context), shards_(context.snapshot().layout.shards * lanes) {}

  bool changed() const { return changed_; }

  void VisitFree(Pipeline& pipeline) {
    const std::span<Step> steps = pipeline.steps;
    for (size_t at = 0; at < steps.size(); ++at) {
      for (Pipeline& branch : FreeBranches(steps.first(at + 1))) VisitFree(branch);
      VisitJoins(steps[at], at == 0);
      Tail tail;
      size_t next = at + 1;
      while (next < steps.size() && tail.Add(steps[next])) ++next;
      const bool is_source =
          steps[at].As<SubqueryStep>() != nullptr || !FreeBranches(steps.first(at + 1)).empty();
      if (is_source && next < steps.size()) Share(steps.first(at + 1), tail, steps.subspan(next));
    }
  }

 private:
  // The right side of a join is free wherever the join is.
  void VisitJoins(Step& step, bool first_of_free) {
    if (auto* join = step.As<JoinStep>()) return VisitFree(join->right);
    if (step.As<SubqueryStep>() != nullptr || (first_of_free && step.As<UnionStep>() != nullptr)) return;
    ForEachInner(step, [&](Pipeline& inner) {
      for (Step& one : inner.steps) VisitJoins(one, false);
    });
  }

  void Share(std::span<Step> source, const Tail& tail, std::span<Step> rest) {
    const double rows = rest[0].rows * shards_;
    if (auto* group = rest[0].As<GroupStep>()) {
      if (!tail.is_volatile && Multiplies(source)) ShareGrouping(source, tail, *group, rows);
    } else if (const auto* distinct = rest[0].As<DistinctStep>()) {
      if (tail.is_volatile) return;
      changed_ |= Append(source, DistinctStep{tail.empty ? distinct->variables : source.back().keep}, rows);
      // Rows that differ on one shard still differ on the master.
      if (tail.empty && rest.size() > 1) ShareLimit(source, tail, rest[1], /*once=*/true);
    } else if (!tail.drops_rows) {
      ShareLimit(source, tail, rest[0], /*once=*/false);
    }
  }

  // The rows of different input keys do not merge, so it pays only if each key has several.
  static bool Multiplies(std::span<const Step> source) {
    return source.size() == 1 || source.back().rows >= 2 * source[source.size() - 2].rows;
  }

  void ShareLimit(std::span<Step> source, const Tail& tail, const Step& step, bool once) {
    const auto* slice = step.As<SliceStep>();
    if (slice != nullptr && slice->limit &&
        *slice->limit <= std::numeric_limits<uint64_t>::max() - slice->offset &&
        (slice->partition == kNoVar || !tail.written.Has(slice->partition))) {
      changed_ |= Append(source, SliceStep{0, slice->offset + *slice->limit, slice->partition},
                         (step.rows + static_cast<double>(slice->offset)) * shards_, once);
    }
    const auto* sort = step.As<SortStep>();
    if (sort == nullptr || !sort->limit || *sort->limit == 0 || *sort->limit > kLargestTop) return;
    TopStep top{.limit = *sort->limit, .order = context_.snapshot().keys->Order()};
    for (const auto& [expression, descending] : sort->conditions) {
      if (expression.op != Op::kVariable || tail.written.Has(expression.index)) break;
      top.conditions.push_back({expression.index, descending});
    }
    if (top.conditions.empty()) return;
    // The master breaks ties by its output, so that the pages of an answer fit together.
    if (top.conditions.size() == sort->conditions.size()) {
      const auto is_written = [&](VarId variable) { return tail.written.Has(variable); };
      top.ties.assign(sort->output.begin(),
                      std::find_if(sort->output.begin(), sort->output.end(), is_written));
    }
    changed_ |= Append(source, std::move(top), static_cast<double>(*sort->limit) * shards_, once);
  }

  // The role in which shards can merge the argument of an aggregate. kKey if they must keep its variables.
  // Absent if it needs every row.
  std::optional<Role> RoleOf(const Aggregate& aggregate, const Tail& tail) const {
    if (!aggregate.argument) return Role::kKey;
    const Expression& argument = *aggregate.argument;
    if (IsVolatile(argument)) return std::nullopt;
    const bool plain = argument.op == Op::kVariable && !tail.written.Has(argument.index);
    switch (aggregate.op) {
      case AggregateOp::kMin:
        return plain ? Role::kMin : Role::kKey;
      case AggregateOp::kMax:
        return plain ? Role::kMax : Role::kKey;
      case AggregateOp::kSample:
        return plain ? Role::kAny : Role::kKey;
      case AggregateOp::kCount:
        return plain && !aggregate.distinct ? Role::kAny : Role::kKey;
      case AggregateOp::kSum:
      case AggregateOp::kAvg:
      case AggregateOp::kGroupConcat:
        break;
    }
    if (aggregate.distinct) return Role::kKey;
    constexpr TagSet kSummable = TagBit(KeyTag::kInteger) | TagBit(KeyTag::kDecimal);
    if (aggregate.op == AggregateOp::kGroupConcat || !plain ||
        (context_.TagsOf(argument.index) & kSummable) == 0)
      return std::nullopt;
    return Role::kSum;
  }

  // The column of `combine` that has the role and the input, added if need be.
  VarId ColumnFor(Role role, VarId input, CombineStep& combine) {
    for (const CombineStep::Column& column : combine.columns) {
      if (column.role == role && column.input == input) return column.output;
    }
    return combine.columns.emplace_back(CombineStep::Column{role, input, context_.NewVariable()}).output;
  }

  void ShareGrouping(std::span<Step> source, const Tail& tail, GroupStep& group, double rows) {
    GroupStep rest = group;
    CombineStep combine;
    VarSet keys = tail.read;
    keys.AddAll(group.keys);
    keys.AddAll(group.row_variables);
    for (Aggregate& aggregate : rest.aggregates) {
      const std::optional<Role> role = RoleOf(aggregate, tail);
      if (!role) return;
      if (!aggregate.distinct && (aggregate.op == AggregateOp::kCount || aggregate.op == AggregateOp::kAvg))
        rest.weight = ColumnFor(Role::kSum, group.weight, combine);
      if (!aggregate.argument) continue;
      if (role == Role::kKey) {
        AddVariables(*aggregate.argument, keys);
      } else {
        aggregate.argument->index = ColumnFor(*role, aggregate.argument->index, combine);
      }
    }
    for (const VarId key : source.back().keep) {
      if (keys.Has(key)) combine.columns.push_back({Role::kKey, key, key});
      // The values of a DISTINCT aggregate keep their rows apart.
      if (keys.Has(key) && !tail.read.Has(key) && std::count(group.keys.begin(), group.keys.end(), key) == 0)
        rows = source.back().rows;
    }
    const auto compares = [](const auto& column) {
      return column.role == Role::kMin || column.role == Role::kMax;
    };
    if (std::any_of(combine.columns.begin(), combine.columns.end(), compares))
      combine.order = context_.snapshot().keys->Order();
    if (!Append(source, std::move(combine), rows)) return;
    group = std::move(rest);
    changed_ = true;
  }

  PlanContext& context_;
  const double shards_;
  bool changed_ = false;
};

}  // namespace

bool ShareWork(Pipeline& pipeline, PlanContext& context, uint32_t lanes) {
  Sharer sharer(context, lanes);
  sharer.VisitFree(pipeline);
  return sharer.changed();
}

}  // namespace diplo::plan

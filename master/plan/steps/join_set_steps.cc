// Joins the elements of a join set, and places filters among them.
#include <algorithm>
#include <cmath>

#include "common/model/batch.h"
#include "master/plan/distribute/locality.h"
#include "master/plan/distribute/root_paths.h"
#include "master/plan/distribute/worker_joins.h"
#include "master/plan/estimate/join_order.h"
#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

constexpr double kUsualSelectivity = 0.4;
// With more rows than this, what does not depend on them is computed once and hash-joined.
constexpr double kFewRows = 4;

constexpr double kLeewayOfOneSubquery = 4;
// In a larger join set the order is chosen without regard to copies, which would take too long.
constexpr size_t kMostForCopies = 32;

class JoinSetPlanner {
 public:
  JoinSetPlanner(std::span<const Element* const> join_set, const VarSet& possible, Filters& waiting,
                 Builder& builder)
      : join_set_(join_set),
        possible_(possible),
        waiting_(waiting),
        builder_(builder),
        statistics_(join_set, waiting, builder.context, builder.context.notes.assumed_lists),
        sometimes_(builder.possible - builder.certain),
        sharded_(builder.context.snapshot().layout.shards > 1) {}

  void Run() {
    for (const Formula* filter : waiting_) {
      conditions_.push_back({filter, filter->variables & possible_, SelectivityOf(*filter)});
    }
    std::vector<JoinChoice> order = join_set_.size() == 1 ? std::vector<JoinChoice>(1) : Search({});
    if (sharded_ && join_set_.size() > 1 && order.size() == join_set_.size()) PreferOneSubquery(order);
    if (order.size() != join_set_.size())
      builder_.context.Check(absl::InternalError("no join order was found"));

    for (size_t i = 0; i < order.size(); ++i) {
      if (done_.Has(order[i].place)) continue;
      // A costly filter is put off if a later step may leave few rows. It runs now if all later steps leave
      // many more.
      const bool fewer_ahead =
          std::any_of(order.begin() + static_cast<ptrdiff_t>(i), order.end(),
                      [&](const JoinChoice& later) { return later.after.rows <= 2 * builder_.rows; });
      // On several shards, it would also cut a subquery in two.
      const bool same_subquery = sharded_ && i > 0 && order[i].after.shipping == order[i - 1].after.shipping;
      if (!builder_.at_source()) AddReadyFilters(!fewer_ahead && !same_subquery);
      if (order[i].after.apart) {
        JoinOnMaster(order[i].place);
      } else if (!JoinApart(order[i].place)) {
        AddElement(order[i].place);
      }
    }
    AddReadyFilters(true);
  }

 private:
  struct Condition {
    const Formula* filter;
    VarSet needs;
    double selectivity;
  };

  // If `root` is set, an order must be one subquery that starts there.
  struct Restriction {
    const Operand* root = nullptr;
    bool assume_copies = false;
  };

  std::vector<JoinChoice> Search(Restriction restriction) const {
    return OrderJoins(join_set_, {builder_.certain, builder_.rows},
                      [&](size_t place, const JoinState& before, JoinState& after) {
                        return Advance(place, restriction, before, after);
                      });
  }

  // Estimates know nothing of a busy network or of the master as a bottleneck, so one subquery wins unless it
  // costs far more. An adaptive layout is told of the copies with which one would win.
  void PreferOneSubquery(std::vector<JoinChoice>& order) {
    const Snapshot& snapshot = builder_.context.snapshot();
    std::vector<Wish>* const wishes = builder_.context.notes.wishes;
    if ((!snapshot.layout.copies && wishes == nullptr) || join_set_.size() > kMostForCopies) return;
    const JoinState free = order.back().after;
    double limit = free.shipping > 0 ? kLeewayOfOneSubquery * free.cost : free.cost;
    std::vector<const Operand*> tried;
    for (const Element* element : join_set_) {
      const Operand* root = element->As<Quad>() != nullptr ? &element->As<Quad>()->subject : nullptr;
      if (root == nullptr ||
          std::any_of(tried.begin(), tried.end(), [&](const Operand* other) { return *other == *root; }))
        continue;
      const std::optional<std::vector<KeyList>> paths = PathsFrom(*tried.emplace_back(root), join_set_);
      if (!paths || paths->empty()) continue;
      const auto wins = [&](const std::vector<JoinChoice>& local) {
        return local.size() == join_set_.size() && local.back().after.cost <= limit;
      };
      if (std::vector<JoinChoice> local = Search({root}); wins(local)) {
        limit = local.back().after.cost;
        order = std::move(local);
        if (wishes != nullptr) WishFor(*root, *paths, join_set_, 0, builder_.context, *wishes);
      } else if (wishes != nullptr && free.shipping == 0) {
        WishFor(*root, *paths, join_set_, 0, builder_.context, *wishes);
      } else if (wishes != nullptr && wins(Search({root, true}))) {
        WishFor(*root, *paths, join_set_, free.shipping, builder_.context, *wishes);
      }
    }
  }

  // A pattern whose subject is not local starts another subquery. The keys of the rows so far go to the shard
  // of that subject if it is known, and else to all; or its matches come to the master.
  bool Locate(size_t place, Restriction restriction, const JoinState& before, JoinState& after) const {
    const Quad& quad = *join_set_[place]->As<Quad>();
    const Snapshot& snapshot = builder_.context.snapshot();
    const bool local = before.root != nullptr && (*before.root == quad.subject ||
                                                  (before.locality != nullptr && quad.subject.is_variable() &&
                                                   before.locality->Holds(quad.subject.variable)));
    if (!local && restriction.root != nullptr &&
        (before.root != nullptr || quad.subject != *restriction.root))
      return false;
    if (!local) after.root = &quad.subject;
    if (before.root == nullptr && before.certain.empty()) {
      if (builder_.at_source() && quad.subject.is_variable()) after.home = &quad.subject;
    } else if (!local) {
      AddShipping(place, before, after);
    }
    if (after.apart) {
      after.root = nullptr;
      after.locality = nullptr;
    } else if ((snapshot.layout.copies || restriction.assume_copies) && join_set_.size() <= kMostForCopies) {
      auto locality =
          local ? std::make_shared<Locality>(*before.locality)
                : std::make_shared<Locality>(snapshot, quad.subject.variable, restriction.assume_copies);
      locality->Require(quad.subject.variable, quad.predicate.constants, quad.object.variable,
                        quad.object.constants);
      after.locality = std::move(locality);
    }
    return true;
  }

  void AddShipping(size_t place, const JoinState& before, JoinState& after) const {
    const Quad& quad = *join_set_[place]->As<Quad>();
    const double shards = builder_.context.snapshot().layout.shards;
    // Once workers have joined among themselves, the rows stay with them.
    const bool on_workers = before.home != nullptr &&
                            (before.shipping > 0 || WorthJoiningAmongWorkers(before.rows, builder_.context));
    if (on_workers && *before.home == quad.subject) return;
    const bool routed = !quad.subject.is_variable() || before.certain.Has(quad.subject.variable);
    // Rows reach the master only when a subquery ends, so those of the one before are counted here.
    const double fetching = before.rows * cost::kShip;
    const double passing = before.rows * (routed ? 1 : shards) * cost::kShip +
                           (on_workers ? before.rows * cost::kHash : fetching);
    const Effect whole = EffectOfQuad(quad, statistics_.OfQuad(place), statistics_, {}, builder_.context);
    const double apart =
        fetching + whole.cost + whole.fanout * (cost::kShip + cost::kHash) + before.rows * cost::kHash;
    after.apart = apart < passing && builder_.context.worker_joins() != WorkerJoins::kAlways &&
                  before.rows > kBatchRows;
    after.shipping += cost::kRoundTrip + (after.apart ? apart : passing);
    after.cost += after.shipping - before.shipping;
    if (after.apart || !on_workers) after.home = nullptr;
  }

  void JoinOnMaster(size_t place) {
    done_.Add(place);
    Builder right(builder_.context);
    AddQuad(*join_set_[place]->As<Quad>(), statistics_.OfQuad(place), statistics_, right);
    const VarSet visible = right.possible;
    JoinFree(std::move(right), visible, builder_);
  }

  // The filters that make up a variable's range share the selectivity of the range.
  double SelectivityOf(const Formula& filter) const {
    const Expression& condition = filter.expression;
    if (condition.op == Op::kNotEqual || condition.op == Op::kNotIn) return 0.9;
    if (!IsRangeOp(condition.op)) return kUsualSelectivity;
    const VarList variables = filter.variables.List();
    if (variables.size() != 1 || !(statistics_.RangeOf(variables[0]) || statistics_.IsListed(variables[0]))) {
      return condition.op == Op::kEqual ? kUsualSelectivity / 4 : kUsualSelectivity;
    }
    double share = 1;
    for (size_t place = 0; place < join_set_.size(); ++place) {
      const auto* quad = join_set_[place]->As<Quad>();
      if (quad != nullptr && quad->object.variable == variables[0])
        share = statistics_.OfQuad(place).in_range;
    }
    const auto on_variable = [&](const Formula* other) { return other->variables == filter.variables; };
    const auto count = static_cast<double>(std::count_if(waiting_.begin(), waiting_.end(), on_variable));
    return std::pow(std::max(share, 1e-9), 1 / std::max(count, 1.0));
  }

  double SelectivityOf(const Same& same) const {
    const double other = same.other.is_variable() ? statistics_.ValuesOf(same.other.variable) : 0;
    return 1 / std::max({statistics_.ValuesOf(same.variable), other, 1.0});
  }

  // For an element that is computed once, with the effect `whole`, and hash-joined.
  Effect EffectOfTable(const Element& element, Effect whole, const VarSet& known, double rows) const {
    double fanout = whole.fanout;
    for (const VarId variable : (element.possible & known).List()) {
      const double values = statistics_.ValuesOf(variable);
      fanout /= values > 0 ? values : std::max(fanout, 1.0);
    }
    return {
        (whole.cost + whole.fanout * cost::kHash) / std::max(rows, 1e-9) + cost::kHash + fanout * cost::kEmit,
        fanout};
  }

  std::optional<Effect> EffectOf(size_t place, const JoinState& before) const {
    const Element& element = *join_set_[place];
    StepContext& context = builder_.context;
    if (const auto* quad = element.As<Quad>(); quad != nullptr && sometimes_.empty()) {
      return EffectOfQuad(*quad, statistics_.OfQuad(place), statistics_, before.certain, context);
    }
    const VarSet known = before.certain | sometimes_;
    if (const auto* quad = element.As<Quad>())
      return EffectOfQuad(*quad, statistics_.OfQuad(place), statistics_, known, context);
    if (const auto* same = element.As<Same>()) {
      const bool own = before.certain.Has(same->variable);
      const bool other = !same->other.is_variable() || before.certain.Has(same->other.variable);
      if (!own && !other) return std::nullopt;
      return Effect{0, own && other ? SelectivityOf(*same) : 1};
    }
    if (const auto* values = element.As<Values>()) {
      return EffectOfTable(element, {0, static_cast<double>(values->table->rows)}, known, before.rows);
    }
    if (element.As<SubSelect>() != nullptr)
      return EffectOfTable(element, TryElement(element, {}, context), known, before.rows);
    if (!element.needs.Within(before.certain)) return std::nullopt;
    return TryElement(element, before.certain, context);
  }

  bool Advance(size_t place, Restriction restriction, const JoinState& before, JoinState& after) const {
    const std::optional<Effect> effect = EffectOf(place, before);
    if (!effect) return false;
    const Element& element = *join_set_[place];
    after.cost = before.cost + before.rows * effect->cost;
    after.rows = std::min(before.rows * effect->fanout, cost::kMost);
    after.root = before.root;
    if (sharded_) {
      after.locality = before.locality;
      after.shipping = before.shipping;
      after.home = before.home;
      after.apart = false;
      if (element.As<Quad>() != nullptr && !Locate(place, restriction, before, after)) return false;
    }
    for (const Condition& condition : conditions_) {
      if (condition.needs.Meets(element.certain) && !condition.needs.Within(before.certain) &&
          (condition.needs - before.certain).Within(element.certain)) {
        after.rows *= condition.selectivity;
      }
    }
    return true;
  }

  void AddReadyFilters(bool costly_too) {
    for (const bool costly_turn : {false, true}) {
      if (costly_turn && !costly_too) return;
      for (const Condition& condition : conditions_) {
        const Formula& filter = *condition.filter;
        if (!condition.needs.Within(builder_.certain)) continue;
        const auto waits = std::find(waiting_.begin(), waiting_.end(), &filter);
        if (waits == waiting_.end() || IsVolatile(filter.expression)) continue;
        if (!costly_turn && (!filter.patterns.empty() || NeedsText(filter.expression, builder_.context)))
          continue;
        waiting_.erase(waits);
        AddFilter(filter, condition.selectivity, builder_);
      }
    }
  }

  // If the element starts a part of the join set that has nothing in common with the rows so far, plans that
  // part on its own.
  bool JoinApart(size_t first) {
    if (builder_.rows <= kFewRows || join_set_[first]->mentioned.Meets(builder_.possible)) return false;
    std::vector<const Element*> part{join_set_[first]};
    BitSet places;
    places.Add(first);
    VarSet mentioned = join_set_[first]->mentioned;
    for (size_t next = 0; next < part.size(); ++next) {
      for (size_t place = 0; place < join_set_.size(); ++place) {
        if (done_.Has(place) || places.Has(place) ||
            !join_set_[place]->mentioned.Meets(part[next]->mentioned))
          continue;
        places.Add(place);
        mentioned |= part.emplace_back(join_set_[place])->mentioned;
      }
    }
    if (mentioned.Meets(builder_.possible)) return false;

    Filters own;
    std::erase_if(waiting_, [&](const Formula* filter) {
      if (filter->variables.empty() || !filter->variables.Within(mentioned)) return false;
      own.push_back(filter);
      return true;
    });
    if (part.size() == 1 && own.empty()) return false;
    Builder right(builder_.context);
    AddJoinSet(part, possible_, own, right);
    waiting_.insert(waiting_.end(), own.begin(), own.end());
    const VarSet visible = right.possible;
    JoinFree(std::move(right), visible, builder_);
    done_ |= places;
    return true;
  }

  bool HasEndInGraph(const Closure& closure) const {
    return std::any_of(join_set_.begin(), join_set_.end(), [&](const Element* element) {
      const auto* quad = element->As<Quad>();
      const auto is_end = [&](const Operand& place) {
        return place.is_variable() && (place == closure.subject || place == closure.object);
      };
      return quad != nullptr && quad->graph.SameAs(closure.graph) &&
             (is_end(quad->subject) || is_end(quad->object));
    });
  }

  void AddSame(const Same& same) {
    const double selectivity = SelectivityOf(same);
    if (!same.other.is_variable())
      return Equate(same.variable, KeyExpression(same.other.constants[0]), selectivity, builder_);
    const bool swapped = !builder_.certain.Has(same.other.variable);
    Equate(swapped ? same.other.variable : same.variable,
           Expression::Variable(swapped ? same.variable : same.other.variable), selectivity, builder_);
  }

  void AddElement(size_t place) {
    const Element& element = *join_set_[place];
    done_.Add(place);
    if (const auto* quad = element.As<Quad>())
      return AddQuad(*quad, statistics_.OfQuad(place), statistics_, builder_);
    if (const auto* same = element.As<Same>()) return AddSame(*same);
    if (const auto* values = element.As<Values>()) return AddValues(*values, builder_);
    if (const auto* closure = element.As<Closure>())
      return AddClosure(*closure, HasEndInGraph(*closure), builder_);
    if (element.As<Union>() != nullptr) return AddUnion(element, builder_);
    Builder right(builder_.context);
    AddSelect(*element.As<SubSelect>()->select, right);
    JoinFree(std::move(right), element.possible, builder_);
  }

  const std::span<const Element* const> join_set_;
  const VarSet& possible_;
  Filters& waiting_;
  Builder& builder_;
  const JoinSetStatistics statistics_;
  const VarSet sometimes_;  // Bound in some of the rows that flow in.
  const bool sharded_;
  std::vector<Condition> conditions_;
  BitSet done_;
};

}  // namespace

void AddJoinSet(std::span<const Element* const> join_set, const VarSet& possible, Filters& waiting,
                Builder& builder) {
  MainJoinSet& main = builder.context.main_join_set;
  const bool at_source = builder.at_source();
  if (main.cut != nullptr && at_source &&
      std::equal(join_set.begin(), join_set.end(), main.elements.begin(), main.elements.end())) {
    return AddCutJoinSet(possible, waiting, builder);
  }
  JoinSetPlanner(join_set, possible, waiting, builder).Run();
  if (main.looking && at_source && join_set.size() > 2 && builder.cost > main.cost)
    main = {true, {join_set.begin(), join_set.end()}, builder.cost, builder.rows};
}

}  // namespace diplo::plan

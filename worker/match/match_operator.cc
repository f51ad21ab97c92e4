// Chooses, for each part of a batch, the predicate and the inner loop.
#include "worker/match/match_operator.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "worker/match/matcher.h"

namespace diplo {
namespace {

using Use = Place::Use;

// A long list of constants may match nothing, and so never fill a batch.
constexpr size_t kConstantsBetweenPolls = 64;

// Calls `visit` with the column of a known place, or with each of its constants, until it returns false.
template <typename Visitor>
bool ForEachKnown(const Place& place, const Batch& batch, QueryContext& context, Visitor visit) {
  if (place.use == Use::kInput) return visit(KnownKeys{batch.column(place.variable), ~size_t{0}});
  size_t seen = 0;
  return std::all_of(place.constants.begin(), place.constants.end(), [&](const Key& key) {
    return (++seen % kConstantsBetweenPolls != 0 || context.Alive()) && visit(KnownKeys{&key, 0});
  });
}

// Calls `visit` with each longest range of rows on which `value_of` is the same, until it returns false.
template <typename ValueOf, typename Visitor>
bool ForEachRun(size_t size, ValueOf value_of, Visitor visit) {
  for (uint32_t begin = 0, end = 0; begin < size; begin = end) {
    while (end < size && value_of(end) == value_of(begin)) ++end;
    if (!visit(RowRange{begin, end})) return false;
  }
  return true;
}

class MatchSink final : public Sink {
 public:
  MatchSink(const Step& step, const ShardView& shard, QueryContext& context, Sink& next, Morsels morsels)
      : step_(*step.As<MatchStep>()),
        shard_(shard),
        edges_(shard.stored(step_.direction)),
        context_(context),
        next_(next),
        morsels_(morsels),
        matcher_(step, shard, context, next) {}

  bool Push(const Batch& batch) override {
    if (step_.copies && step_.from.use == Use::kInput && !context_.Check(CheckCopies(batch))) return false;
    matcher_.Begin(batch);
    const bool wanted =
        matcher_.End(step_.from.is_known() ? ForEachKnown(step_.from, batch, context_,
                                                          [&](KnownKeys from) { return Match(batch, &from); })
                                           : Match(batch, nullptr));
    if (!wanted) morsels_.Abandon();
    return wanted;
  }

  bool Flush() override { return next_.Flush(); }

 private:
  // Without its copy, a subject would pass for one that has no triples.
  absl::Status CheckCopies(const Batch& batch) const {
    ASSIGN_OR_RETURN(const PredicateIndex* marks, shard_.Find(Direction::kForward, kReached));
    const ReadGuard guard;
    absl::Status error;
    Key last = kUnbound;
    for (const Key key : std::span(batch.column(step_.from.variable), batch.size)) {
      if (key == std::exchange(last, key) || (marks != nullptr && marks->Find(key, error).size() > 0))
        continue;
      if ((key.tag() == KeyTag::kIri || key.tag() == KeyTag::kBlank) && !edges_.IsHomeOf(key)) {
        error.Update(edges_.source().store.Damaged("it lacks a copy that the layout promises"));
      }
    }
    return error;
  }

  // `from` is null for a scan.
  bool Match(const Batch& batch, const KnownKeys* from) {
    if (step_.from.use == Use::kConstants && step_.direction == Direction::kForward &&
        !edges_.IsHomeOf((*from)[0]))
      return true;
    const RowRange all{0, static_cast<uint32_t>(batch.size)};
    if (step_.predicate.use == Use::kConstants) return MatchEach(batch, from, step_.predicate.constants, all);
    if (step_.predicate.use == Use::kInput) {
      const Key* predicates = batch.column(step_.predicate.variable);
      return ForEachRun(
          batch.size, [&](uint32_t row) { return predicates[row]; },
          [&](RowRange rows) { return MatchEach(batch, from, {&predicates[rows.begin], 1}, rows); });
    }
    if (from == nullptr) return MatchEach(batch, from, shard_.Predicates(step_.direction), all);
    return ForEachRun(
        batch.size, [&](uint32_t row) { return edges_.BlockOf((*from)[row]); },
        [&](RowRange rows) { return MatchAnyPredicate(batch, *from, rows); });
  }

  // What is known of a block that a pattern with a variable predicate has met.
  struct SeenBlock {
    const PageSlot* slot = nullptr;  // Of its MoleculeRows; null unless its keys are stored ones.
    std::vector<Key> changed;        // Sorted.
    std::vector<Key> by_column;      // The predicates that its rows lack, or have changed.
  };

  absl::StatusOr<SeenBlock> Meet(Key from) const {
    SeenBlock block{.changed = shard_.ChangedNear(step_.direction, from)};
    std::span<const Key> others;
    if (from.is_inline()) others = edges_.list_predicates();
    if (from.is_stored()) {
      block.slot = &edges_.source().RowsSlot(edges_.BlockOf(from));
      ASSIGN_OR_RETURN(const MoleculeRows* rows, edges_.source().FindRows(edges_.BlockOf(from), *block.slot));
      others = rows->large;
    }
    std::set_union(others.begin(), others.end(), block.changed.begin(), block.changed.end(),
                   std::back_inserter(block.by_column));
    return block;
  }

  // For rows whose keys are of one block.
  bool MatchAnyPredicate(const Batch& batch, KnownKeys from, RowRange rows) {
    const Key key = from[rows.begin];
    if (!key.is_stored() && !key.is_inline()) return true;
    constexpr size_t kMostBlocks = 1 << 14;
    const Key first = edges_.BlockOf(key);
    auto seen = seen_.find(first);
    if (seen == seen_.end()) {
      absl::StatusOr<SeenBlock> met = Meet(key);
      if (!met.ok()) return context_.Fail(met.status());
      if (seen_.size() == kMostBlocks) seen_.clear();
      seen = seen_.emplace(first, *std::move(met)).first;
    }
    const SeenBlock& block = seen->second;
    if (block.slot != nullptr && morsels_.TakeNext()) {
      const auto expand = [&](const KnownKeys* to) {
        return matcher_.ExpandMolecules({edges_.source(), first, *block.slot}, block.changed, from, to, rows);
      };
      if (!(step_.to.is_known()
                ? ForEachKnown(step_.to, batch, context_, [&](KnownKeys to) { return expand(&to); })
                : expand(nullptr)))
        return false;
    }
    return MatchEach(batch, &from, block.by_column, rows);
  }

  bool MatchEach(const Batch& batch, const KnownKeys* from, std::span<const Key> predicates, RowRange rows) {
    size_t seen = 0;
    for (const Key predicate : predicates) {
      if (++seen % kConstantsBetweenPolls == 0 && !context_.Alive()) return false;
      if (!predicate.is_stored() && step_.predicate.use != Use::kConstants) continue;
      const absl::StatusOr<const PredicateIndex*> index = shard_.Find(step_.direction, predicate);
      if (!index.ok()) return context_.Fail(index.status());
      if (*index == nullptr) continue;
      matcher_.UsePredicate(predicate, **index);
      const bool by_type = step_.direction == Direction::kForward && predicate == edges_.type_predicate() &&
                           !step_.copies && step_.to.use == Use::kConstants && rows.end - rows.begin > 4 &&
                           matcher_.SeesAll(**index);
      if (!MatchRows(batch, from, rows, by_type)) return false;
    }
    return true;
  }

  bool MatchRows(const Batch& batch, const KnownKeys* from, RowRange rows, bool by_type) {
    if (from == nullptr) {
      for (uint32_t row = rows.begin; row < rows.end; ++row) {
        if (!matcher_.Scan(row, morsels_)) return false;
      }
      return true;
    }
    if (!step_.to.is_known()) {
      return morsels_.shared() ? matcher_.ExpandShared((*from)[0], morsels_) : matcher_.Expand(*from, rows);
    }
    return ForEachKnown(step_.to, batch, context_, [&](KnownKeys to) {
      return by_type ? matcher_.CheckType(shard_, *from, to[0], rows) : matcher_.Check(*from, to, rows);
    });
  }

  const MatchStep& step_;
  const ShardView& shard_;
  const EdgeStore& edges_;
  QueryContext& context_;
  Sink& next_;
  Morsels morsels_;
  Matcher matcher_;
  absl::flat_hash_map<Key, SeenBlock> seen_;
};

class MatchOperator final : public Operator {
 public:
  MatchOperator(const Step& step, const ShardView& shard, QueryContext& context)
      : step_(step), shard_(shard), context_(context) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override {
    return std::make_unique<MatchSink>(step_, shard_, context_, next, Morsels());
  }

  bool Produce(SinkFactory& out, bool parallel) override {
    if (!parallel || CoreCount() == 1 || step_.As<MatchStep>()->to.is_known()) return false;
    std::atomic<size_t> tickets{0};
    std::atomic<bool> finished{false};
    ParallelFor(CoreCount(), CoreCount(), [&](size_t) {
      if (finished) return;
      const auto sink = std::make_unique<MatchSink>(step_, shard_, context_, out.NewSink(), Morsels(tickets));
      const ColumnPointers none(context_);
      sink->Push({1, none.data()});
      finished = true;
      if (context_.Alive()) sink->Flush();
    });
    return true;
  }

 private:
  const Step& step_;
  const ShardView& shard_;
  QueryContext& context_;
};

}  // namespace

std::unique_ptr<Operator> MakeMatch(const Step& step, const ShardView& shard, QueryContext& context) {
  return std::make_unique<MatchOperator>(step, shard, context);
}

}  // namespace diplo

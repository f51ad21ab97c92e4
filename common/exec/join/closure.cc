// The paths `p*`, `p+` and `p?`: a breadth-first search from many starts at once.
//
// 1. Each distinct start in a batch is one numbered search. Several searches run together.
// 2. The frontier is a batch of pairs of search and node. Pushing it through the hop's pipeline gives the
//    next pairs.
// 3. A set of the visited pairs drops those that were seen before, so cycles end. The new pairs are the next
//    frontier.
// 4. When no pair is new, each visited node goes out once for every input row that has its search's start.
#include <algorithm>

#include "common/exec/executor.h"
#include "common/exec/output_batch.h"
#include "common/exec/row_set.h"

namespace diplo {
namespace {

// Searches that run together keep their visited nodes together, so fewer do once each reaches many.
constexpr size_t kVisitedTarget = size_t{1} << 18;

class ClosureSink final : public Sink {
 public:
  ClosureSink(const Step& step, const Chain& hop, QueryContext& context, Sink& next)
      : step_(*step.As<ClosureStep>()),
        context_(context),
        out_(step.keep, context, next),
        ends_(out_.Fill(step_.end)),
        reached_(*this),
        hop_(hop.Instantiate(reached_)),
        starts_(2, context),
        visited_(2, context),
        frontier_(context) {
    frontier_[step_.search] = searches_;
    frontier_[step_.hop_start] = nodes_;
    if (step_.graph != kNoVar) frontier_[step_.graph] = graphs_;
  }

  bool Push(const Batch& batch) override {
    const Key* columns[] = {batch.column(step_.start),
                            step_.graph != kNoVar ? batch.column(step_.graph) : kUnboundColumn};
    starts_.Clear();
    if (!starts_.Insert(columns, batch.size, numbers_)) return false;
    rows_.Build({numbers_, batch.size}, starts_.size());

    for (size_t first = 0; first < starts_.size();) {
      const size_t count = std::min(together_, starts_.size() - first);
      if (!Search(first, count) || !EmitVisited(batch)) return false;
      first += count;
      together_ = std::clamp<size_t>(kVisitedTarget * count / (visited_.size() + 1), 1, 4 * together_);
      together_ = std::min(together_, kBatchRows);
    }
    return true;
  }

  bool Flush() override { return out_.Flush(); }

 private:
  struct Reached final : Sink {
    explicit Reached(ClosureSink& closure) : closure(closure) {}
    bool Push(const Batch& batch) override {
      return closure.Visit(batch.column(closure.step_.search), batch.column(closure.step_.hop_end),
                           batch.size);
    }
    ClosureSink& closure;
  };

  bool Visit(const Key* searches, const Key* nodes, size_t size) {
    const Key* columns[] = {searches, nodes};
    return visited_.Insert(columns, size, numbers_);
  }

  bool Hop(size_t size) {
    for (size_t i = 0; i < size; ++i) graphs_[i] = starts_.At(IntegerOf(searches_[i]), 1);
    return context_.Alive() && hop_.head().Push({size, frontier_.data()});
  }

  // The visited set is also the queue: its pairs of search and node are numbered as they were found.
  bool Search(size_t first, size_t count) {
    visited_.Clear();
    for (size_t i = 0; i < count; ++i) {
      searches_[i] = IntegerKey(static_cast<int64_t>(first + i));
      nodes_[i] = starts_.At(first + i, 0);
    }
    if (step_.zero_hops && !Visit(searches_, nodes_, count)) return false;
    size_t expanded = visited_.size();
    if (!Hop(count) || !hop_.head().Flush()) return false;

    while (step_.many_hops && expanded < visited_.size()) {
      const size_t size = std::min(kBatchRows, visited_.size() - expanded);
      for (size_t i = 0; i < size; ++i, ++expanded) {
        searches_[i] = visited_.At(expanded, 0);
        nodes_[i] = visited_.At(expanded, 1);
      }
      if (!Hop(size) || (expanded == visited_.size() && !hop_.head().Flush())) return false;
    }
    return true;
  }

  bool EmitVisited(const Batch& batch) {
    size_t size = 0;
    for (uint32_t pair = 0; pair < visited_.size(); ++pair) {
      for (const uint32_t row : rows_.RowsOf(IntegerOf(visited_.At(pair, 0)))) {
        ends_[size] = visited_.At(pair, 1);
        parents_[size++] = row;
        if (size == kBatchRows && !out_.Push(batch, parents_, std::exchange(size, 0))) return false;
      }
    }
    return out_.Push(batch, parents_, size);
  }

  const ClosureStep& step_;
  QueryContext& context_;
  OutputBatch out_;
  Key* const ends_;
  Reached reached_;
  Chain::Instance hop_;
  RowSet starts_;  // Pairs of node and graph.
  RowLists rows_;  // The input rows of each start.
  RowSet visited_;
  size_t together_ = 16;
  ColumnPointers frontier_;
  Key searches_[kBatchRows];
  Key nodes_[kBatchRows];
  Key graphs_[kBatchRows];
  uint32_t numbers_[kBatchRows];
  uint32_t parents_[kBatchRows];
};

class ClosureOperator final : public Operator {
 public:
  ClosureOperator(const Step& step, Host& host)
      : step_(step), context_(host.context()), hop_(step.As<ClosureStep>()->hop.steps, host) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override {
    return std::make_unique<ClosureSink>(step_, hop_, context_, next);
  }

 private:
  const Step& step_;
  QueryContext& context_;
  const Chain hop_;
};

}  // namespace

std::unique_ptr<Operator> MakeClosure(const Step& step, Host& host) {
  return std::make_unique<ClosureOperator>(step, host);
}

}  // namespace diplo

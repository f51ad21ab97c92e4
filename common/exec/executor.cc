#include "common/exec/executor.h"

#include <algorithm>
#include <atomic>

#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/exec/collector.h"
#include "common/exec/output_batch.h"
#include "common/exec/profile.h"

namespace diplo {
namespace {

bool IsBlocking(const Step& step) {
  return step.As<GroupStep>() != nullptr || step.As<SortStep>() != nullptr;
}

std::unique_ptr<Operator> MakeOperator(const Step& step, Host& host) {
  if (step.As<UnionStep>() != nullptr) return MakeUnion(step, host);
  if (step.As<ProbeStep>() != nullptr) return MakeProbe(step, host);
  if (step.As<JoinStep>() != nullptr) return MakeJoin(step, host);
  if (step.As<ClosureStep>() != nullptr) return MakeClosure(step, host);
  if (step.As<DistinctStep>() != nullptr) return MakeDistinct(step, host.context());
  if (step.As<SliceStep>() != nullptr) return MakeSlice(step, host.context());
  if (step.As<CombineStep>() != nullptr) return MakeCombine(step, host.context());
  if (step.As<TopStep>() != nullptr) return MakeTop(step, host.context());
  std::unique_ptr<Operator> made = MakeRowOperator(step, host.context());
  return made != nullptr ? std::move(made) : host.MakeOperator(step);
}

class CountingSink final : public Sink {
 public:
  CountingSink(std::atomic<uint64_t>& rows, Sink& next) : rows_(rows), next_(next) {}

  bool Push(const Batch& batch) override {
    rows_.fetch_add(batch.size, std::memory_order_relaxed);
    return next_.Push(batch);
  }
  bool Flush() override { return next_.Flush(); }

 private:
  std::atomic<uint64_t>& rows_;
  Sink& next_;
};

void CountRows(const Step& step, size_t rows, QueryContext& context) {
  if (context.profile() != nullptr) context.profile()->RowsOf(step) += rows;
}

// Gives each thread its own instance of a chain.
class ChainFactory final : public SinkFactory {
 public:
  ChainFactory(const Chain& chain, size_t skip, SinkFactory& out) : chain_(chain), skip_(skip), out_(out) {}

  Sink& NewSink() override {
    Chain::Instance instance = chain_.Instantiate(out_.NewSink(), skip_);
    const MutexLock lock(mutex_);
    return instances_.emplace_back(std::move(instance)).head();
  }

 private:
  const Chain& chain_;
  const size_t skip_;
  SinkFactory& out_;
  Mutex mutex_;
  absl::InlinedVector<Chain::Instance, 2> instances_ ABSL_GUARDED_BY(mutex_);
};

void ScanTable(const Table& table, bool parallel, QueryContext& context, SinkFactory& out) {
  const size_t threads = parallel ? std::min(CoreCount(), table.rows) : 1;
  const size_t morsel =
      threads > 1 ? std::clamp<size_t>(table.rows / (8 * threads), 1, kBatchRows) : kBatchRows;
  std::atomic<size_t> next{0};
  ParallelFor(threads, threads, [&](size_t) {
    if (next >= table.rows) return;
    Sink& sink = out.NewSink();
    ColumnPointers columns(context);
    for (size_t at = 0; (at = next.fetch_add(morsel)) < table.rows;) {
      for (size_t i = 0; i < table.variables.size(); ++i) {
        columns[table.variables[i]] = table.columns[i].data() + at;
      }
      if (!context.Alive() || !sink.Push({std::min(morsel, table.rows - at), columns.data()}))
        next = table.rows;
    }
    if (context.Alive()) sink.Flush();
  });
}

void ScanSpilled(const Collected& rows, QueryContext& context, SinkFactory& out) {
  Sink& sink = out.NewSink();
  ColumnPointers columns(context);
  rows.ForEachBatch([&](const Batch& batch) {
    for (size_t i = 0; i < rows.table.variables.size(); ++i)
      columns[rows.table.variables[i]] = batch.columns[i];
    return sink.Push({batch.size, columns.data()});
  });
  if (context.Alive()) sink.Flush();
}

// Runs on `spilled` if that is set, else on `input`.
void RunStreaming(std::span<const Step> steps, const Table* input, const Collected* spilled, bool parallel,
                  Host& host, SinkFactory& out) {
  const Chain chain(steps, host);
  if (host.context().Alive()) chain.DoRemoteWork();
  if (!host.context().Alive()) return;
  ChainFactory rest(chain, 1, out);
  ChainFactory all(chain, 0, out);
  if (spilled != nullptr) {
    ScanSpilled(*spilled, host.context(), all);
  } else if (input != nullptr) {
    ScanTable(*input, parallel, host.context(), all);
  } else if (chain.first() == nullptr || !chain.first()->Produce(rest, parallel)) {
    ScanTable({.rows = 1}, parallel, host.context(), all);
  }
  chain.Drain(out);
}

}  // namespace

Chain::Chain(std::span<const Step> steps, Host& host) : steps_(steps), profile_(host.context().profile()) {
  operators_.reserve(steps.size());
  for (const Step& step : steps) {
    std::unique_ptr<Operator> made = MakeOperator(step, host);
    if (made == nullptr) {
      host.context().Fail(absl::InternalError("the plan has a step where it cannot run"));
      return;
    }
    operators_.push_back(std::move(made));
  }
}

Chain::Instance Chain::Instantiate(Sink& next, size_t skip) const {
  Instance instance;
  instance.head_ = &next;
  instance.sinks_.reserve(operators_.size());
  const auto prepend = [&](std::unique_ptr<Sink> sink) {
    instance.head_ = instance.sinks_.emplace_back(std::move(sink)).get();
  };
  const auto count = [&](const Step& step) {
    if (profile_ != nullptr) prepend(std::make_unique<CountingSink>(profile_->RowsOf(step), *instance.head_));
  };
  for (size_t i = operators_.size(); i > skip; --i) {
    count(steps_[i - 1]);
    prepend(operators_[i - 1]->NewSink(*instance.head_));
  }
  if (skip > 0) count(steps_[skip - 1]);
  return instance;
}

void Chain::DoRemoteWork() const {
  std::vector<std::function<void()>> tasks;
  for (const std::unique_ptr<Operator>& each : operators_) {
    if (std::function<void()> task = each->RemoteWork()) tasks.push_back(std::move(task));
  }
  if (!tasks.empty()) ParallelFor(tasks.size(), tasks.size(), [&](size_t number) { tasks[number](); });
}

void Chain::Drain(SinkFactory& out) const {
  for (size_t i = 0; i < operators_.size(); ++i) {
    ChainFactory rest(*this, i + 1, out);
    operators_[i]->Drain(rest);
  }
}

void RunPipeline(const Pipeline& pipeline, const Table* input, Host& host, SinkFactory& out) {
  QueryContext& context = host.context();
  std::span<const Step> steps = pipeline.steps;
  if (input == nullptr && !steps.empty() && steps[0].As<ValuesStep>() != nullptr) {
    input = steps[0].As<ValuesStep>()->table.get();
    CountRows(steps[0], input->rows, context);
    steps = steps.subspan(1);
  }

  bool parallel = pipeline.parallel;
  Collected collected;
  Reservation memory(context);
  while (true) {
    const size_t streaming = std::find_if(steps.begin(), steps.end(), IsBlocking) - steps.begin();
    const Collected* const spilled = collected.spilled ? &collected : nullptr;
    if (streaming == steps.size()) return RunStreaming(steps, input, spilled, parallel, host, out);

    const auto* group = steps[streaming].As<GroupStep>();
    std::unique_ptr<Collector> collector = group != nullptr
                                               ? MakeGrouper(*group, context)
                                               : MakeSorter(*steps[streaming].As<SortStep>(), context);
    RunStreaming(steps.first(streaming), input, spilled, parallel, host, *collector);
    if (!context.Alive()) return;
    absl::StatusOr<Collected> rows = collector->Finish();
    collector.reset();
    if (!context.Check(rows.status())) return;
    collected = *std::move(rows);
    CountRows(steps[streaming], collected.rows(), context);
    input = &collected.table;
    if (!memory.Resize(input->rows * input->columns.size() * sizeof(Key))) return;

    steps = steps.subspan(streaming + 1);
    // Sorted rows must stay in order, and a few groups are not worth another thread.
    parallel = pipeline.parallel && group != nullptr && input->rows > 16 * kBatchRows;
  }
}

}  // namespace diplo

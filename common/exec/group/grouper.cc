// GROUP BY. Each sink groups its own rows until memory is short, and from then on writes them to disk. Of
// those, the rows of a group in memory are added to it in the end; the others are sorted by their keys, and
// grouped a few at a time.
#include <algorithm>
#include <vector>

#include "common/base/mutex.h"
#include "common/exec/collector.h"
#include "common/exec/group/group_table.h"
#include "common/exec/key_sorter.h"
#include "common/exec/output_batch.h"

namespace diplo {
namespace {

void AddInput(VarId variable, std::vector<VarId>& inputs) {
  if (std::find(inputs.begin(), inputs.end(), variable) == inputs.end()) inputs.push_back(variable);
}

void AddInputs(const Expression& expression, std::vector<VarId>& inputs) {
  if (expression.op == Op::kVariable) AddInput(expression.index, inputs);
  for (const Expression& argument : expression.arguments) AddInputs(argument, inputs);
}

// The variables that a step reads, its keys first.
std::vector<VarId> InputsOf(const GroupStep& step) {
  std::vector<VarId> inputs = step.keys;
  for (const Aggregate& aggregate : step.aggregates) {
    if (aggregate.argument) AddInputs(*aggregate.argument, inputs);
  }
  for (const VarId variable : step.row_variables) AddInput(variable, inputs);
  if (step.weight != kNoVar) AddInput(step.weight, inputs);
  return inputs;
}

struct GroupSink final : Sink {
  GroupSink(const GroupStep& step, QueryContext& context)
      : step(step), context(context), groups(std::make_unique<GroupTable>(step, context)) {}

  bool Push(const Batch& batch) override {
    if (spilled) {
      KeyColumns columns;
      for (const VarId variable : inputs) columns.push_back(batch.column(variable));
      return spilled->Append({batch.size, columns.data()});
    }
    if (!context.Alive() || !groups->Add(batch)) return false;
    if (groups->IsFull()) {
      inputs = InputsOf(step);
      spilled.emplace(inputs.size(), context);
    }
    return true;
  }

  const GroupStep& step;
  QueryContext& context;
  std::unique_ptr<GroupTable> groups;
  std::vector<VarId> inputs;  // The columns of `spilled`.
  std::optional<SpilledRows> spilled;
};

// Groups the rows that went to disk.
class SpilledGrouping {
 public:
  SpilledGrouping(const GroupStep& step, std::unique_ptr<GroupTable> groups, QueryContext& context)
      : step_(step),
        context_(context),
        inputs_(InputsOf(step)),
        pointers_(context),
        groups_(std::move(groups)),
        others_(inputs_.size(), context),
        result_{.spilled = SpilledRows(step.keys.size() + step.aggregates.size(), context)} {}

  bool Add(const SpilledRows& rows) {
    RowPage known(inputs_.size());
    RowPage other(inputs_.size());
    return rows.ForEachBatch([&](const Batch& batch) {
      uint32_t groups[kBatchRows];
      groups_->Find(batch.columns, batch.size, groups);
      known.size = other.size = 0;
      for (size_t row = 0; row < batch.size; ++row)
        (groups[row] == RowSet::kAbsent ? other : known).Add(batch, row);
      return Group(known.batch(), 0, known.size) && others_.Add(other.batch());
    });
  }

  absl::StatusOr<Collected> Finish() {
    KeyChanges changes(step_.keys.size());
    const auto group_sorted = [&](const Batch& batch) {
      size_t last_start = batch.size;
      for (size_t row = 0; row < batch.size; ++row) last_start = changes.At(batch, row) ? row : last_start;
      return Group(batch, 0, last_start) && (last_start == batch.size || !IsLarge() || Emit()) &&
             Group(batch, last_start, batch.size);
    };
    if (!Emit() || !others_.ForEachBatch(group_sorted) || !Emit()) return context_.status();
    return std::move(result_);
  }

 private:
  // Sorted groups are complete once the next has begun, so there is no need to keep many.
  bool IsLarge() const { return groups_->size() >= 4 * kBatchRows || groups_->IsFull(); }

  bool Group(const Batch& batch, size_t first, size_t end) {
    for (size_t i = 0; i < inputs_.size(); ++i) pointers_[inputs_[i]] = batch.columns[i] + first;
    return first == end || groups_->Add({end - first, pointers_.data()});
  }

  bool Emit() {
    Table table;
    if (!groups_->Finish(table)) return false;
    groups_ = std::make_unique<GroupTable>(step_, context_);
    result_.table.variables = table.variables;
    return result_.spilled->Append(table);
  }

  const GroupStep& step_;
  QueryContext& context_;
  const std::vector<VarId> inputs_;
  ColumnPointers pointers_;
  std::unique_ptr<GroupTable> groups_;
  KeySorter others_;
  Collected result_;
};

class Grouper final : public Collector {
 public:
  Grouper(const GroupStep& step, QueryContext& context) : step_(step), context_(context) {}

  Sink& NewSink() override {
    const MutexLock lock(mutex_);
    return *sinks_.emplace_back(std::make_unique<GroupSink>(step_, context_));
  }

  absl::StatusOr<Collected> Finish() override {
    if (!context_.Alive()) return context_.status();
    const MutexLock lock(mutex_);
    if (sinks_.empty()) sinks_.push_back(std::make_unique<GroupSink>(step_, context_));
    std::sort(sinks_.begin(), sinks_.end(),
              [](const auto& a, const auto& b) { return a->groups->size() > b->groups->size(); });
    std::unique_ptr<GroupTable> groups = std::move(sinks_[0]->groups);
    std::vector<SpilledRows> spilled;
    for (; !sinks_.empty(); sinks_.pop_back()) {
      GroupSink& sink = *sinks_.back();
      if (sink.groups != nullptr && !groups->Merge(*sink.groups)) return context_.status();
      if (sink.spilled && sink.spilled->rows() > 0) spilled.push_back(*std::move(sink.spilled));
    }
    if (spilled.empty()) {
      Collected result;
      if (!groups->Finish(result.table)) return context_.status();
      return result;
    }
    SpilledGrouping grouping(step_, std::move(groups), context_);
    for (const SpilledRows& rows : spilled) {
      if (!grouping.Add(rows)) return context_.status();
    }
    return grouping.Finish();
  }

 private:
  const GroupStep& step_;
  QueryContext& context_;
  Mutex mutex_;
  absl::InlinedVector<std::unique_ptr<GroupSink>, 4> sinks_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Collector> MakeGrouper(const GroupStep& step, QueryContext& context) {
  return std::make_unique<Grouper>(step, context);
}

}  // namespace diplo

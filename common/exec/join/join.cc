// The Join step: builds a table of its right side, in memory or on disk, and probes it with each row.
#include <algorithm>

#include "common/base/mutex.h"
#include "common/exec/executor.h"
#include "common/exec/join/hash_join.h"
#include "common/exec/join/spilled_join.h"

namespace diplo {
namespace {

// Some columns of the rows that it is given.
struct HeldRows {
  HeldRows(const VarList& variables, QueryContext& context)
      : table{{variables.begin(), variables.end()}, std::vector<std::vector<Key>>(variables.size())},
        memory(context) {}

  bool Add(const Batch& batch) {
    size_t bytes = 0;
    for (size_t i = 0; i < table.variables.size(); ++i) {
      const Key* keys = batch.column(table.variables[i]);
      table.columns[i].insert(table.columns[i].end(), keys, keys + batch.size);
      bytes += table.columns[i].capacity() * sizeof(Key);
    }
    table.rows += batch.size;
    return memory.Resize(bytes);
  }

  void Clear() {
    for (std::vector<Key>& column : table.columns) column = std::vector<Key>();
    table.rows = 0;
    memory.Resize(0);
  }

  Table table;
  Reservation memory;
};

struct BuildSink final : SingleSink {
  BuildSink(const VarList& variables, QueryContext& context)
      : context(context), held(variables, context), spilled(variables.size(), context) {}

  bool Push(const Batch& batch) override {
    constexpr size_t kHashBytes = 40;  // For a row, roughly.
    const MutexLock lock(mutex);
    if (!held.Add(batch)) return false;
    const bool full = spilled.rows() > 0
                          ? held.table.rows >= kBatchRows
                          : context.ShouldSpill(held.memory.bytes(), held.table.rows * kHashBytes);
    return !full || Spill();
  }

  bool Spill() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    const bool written = spilled.Append(held.table);
    held.Clear();
    return written;
  }

  QueryContext& context;
  Mutex mutex;
  HeldRows held ABSL_GUARDED_BY(mutex);
  SpilledRows spilled ABSL_GUARDED_BY(mutex);
};

class JoinOperator final : public Operator {
 public:
  JoinOperator(const Step& step, Host& host)
      : step_(step), join_(*step.As<JoinStep>()), host_(host), variables_(join_.shared) {
    variables_.insert(variables_.end(), join_.added.begin(), join_.added.end());
  }

  std::unique_ptr<Sink> NewSink(Sink& next) override { return std::make_unique<JoinSink>(*this, next); }

  std::function<void()> RemoteWork() override {
    const auto* subquery = join_.right.steps.empty() ? nullptr : join_.right.steps[0].As<SubqueryStep>();
    if (subquery == nullptr || subquery->lane == 0) return nullptr;
    return [this] { Build(); };
  }

 private:
  class JoinSink final : public Sink {
   public:
    JoinSink(JoinOperator& join, Sink& next)
        : join_(join),
          context_(join.host_.context()),
          next_(next),
          prober_(join.variables_, join.join_.overlap, join.join_.first_only, join.step_.keep, context_,
                  next) {}

    bool Push(const Batch& batch) override {
      if (!join_.Build()) return false;
      if (join_.in_memory_) return prober_.Probe(batch, *join_.in_memory_);
      // The more rows go through the pages together, the fewer times each is read.
      constexpr size_t kMostRows = size_t{1} << 24;
      if (!held_) held_.emplace(join_.LeftVariables(), context_);
      if (!held_->Add(batch)) return false;
      const size_t rows = held_->table.rows;
      return (rows < kMostRows && !context_.ShouldSpill(held_->memory.bytes(), rows * sizeof(Key))) ||
             ProbeHeld();
    }

    bool Flush() override {
      const bool wanted = !held_ || held_->table.rows == 0 || ProbeHeld();
      return next_.Flush() && wanted;
    }

   private:
    bool ProbeHeld() {
      const bool wanted = join_.on_disk_->Probe(held_->table, prober_);
      held_->Clear();
      return wanted;
    }

    JoinOperator& join_;
    QueryContext& context_;
    Sink& next_;
    JoinProber prober_;
    std::optional<HeldRows> held_;
  };

  VarList LeftVariables() const {
    VarList variables = join_.shared;
    for (const VarId variable : step_.keep) {
      if (std::find(variables_.begin(), variables_.end(), variable) == variables_.end())
        variables.push_back(variable);
    }
    return variables;
  }

  // Called when a row arrives, so never if none does. False if the query has failed.
  bool Build() {
    QueryContext& context = host_.context();
    std::call_once(built_, [&] {
      BuildSink& right = right_.emplace(variables_, context);
      RunPipeline(join_.right, nullptr, host_, right);
      if (!context.Alive()) return;
      const MutexLock lock(right.mutex);
      if (right.spilled.rows() == 0) {
        in_memory_.emplace(std::move(right.held.table), join_.shared.size(), context);
      } else if (right.Spill()) {
        on_disk_.emplace(right.spilled, variables_, join_.shared.size(), context);
      }
    });
    return context.Alive();
  }

  const Step& step_;
  const JoinStep& join_;
  Host& host_;
  VarList variables_;
  std::once_flag built_;
  std::optional<BuildSink> right_;  // Keeps the memory of the rows counted.
  std::optional<JoinTable> in_memory_;
  std::optional<SpilledJoinTable> on_disk_;
};

}  // namespace

std::unique_ptr<Operator> MakeJoin(const Step& step, Host& host) {
  return std::make_unique<JoinOperator>(step, host);
}

}  // namespace diplo

#include "common/shard/subquery_operator.h"

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/exec/output_batch.h"
#include "common/exec/profile.h"
#include "common/exec/row_set.h"

namespace diplo {
namespace {

// So many rows travel together to several shards, so that a round trip is small beside the work. The more
// there are, the more of them share their keys; but a LIMIT may need only the first.
constexpr size_t kFirstRowsForShards = 16 * kBatchRows;
constexpr size_t kMostRowsForShards = 64 * kBatchRows;

bool Has(const VarList& variables, VarId variable) {
  return std::find(variables.begin(), variables.end(), variable) != variables.end();
}

// Leads a few rows from several shards into one sink, so that a subquery further on is sent once, not once
// for each shard.
class Funnel final : public SingleSink {
 public:
  explicit Funnel(SinkFactory& out) : out_(out) {}

  bool Push(const Batch& batch) override {
    const MutexLock lock(mutex_);
    if (sink_ == nullptr) sink_ = &out_.NewSink();
    return wanted_ = wanted_ && sink_->Push(batch);
  }
  void Close() {
    const MutexLock lock(mutex_);
    if (sink_ != nullptr) sink_->Flush();
  }

 private:
  SinkFactory& out_;
  Mutex mutex_;
  Sink* sink_ ABSL_GUARDED_BY(mutex_) = nullptr;
  bool wanted_ ABSL_GUARDED_BY(mutex_) = true;
};

class SubqueryOperator final : public Operator {
 public:
  SubqueryOperator(const Step& step, const Shards& shards, QueryContext& context)
      : step_(step),
        subquery_(*step.As<SubqueryStep>()),
        layout_(shards.layout()),
        shards_(shards),
        context_(context) {
    const Place& root = subquery_.root;
    for (uint32_t shard = 0; shard < layout_.shards; ++shard) {
      const auto is_here = [&](Key subject) { return layout_.ShardOf(subject) == shard; };
      if (root.use != Place::Use::kConstants ||
          std::any_of(root.constants.begin(), root.constants.end(), is_here)) {
        root_shards_.push_back(shard);
      }
    }
  }

  std::unique_ptr<Sink> NewSink(Sink& next) override { return std::make_unique<JoinSink>(*this, next); }

  bool Produce(SinkFactory& out, bool /*parallel*/) override {
    const auto no_input = [](uint32_t) -> const Table* { return nullptr; };
    if (root_shards_.size() * subquery_.lanes > 1 && step_.rows < kBatchRows) {
      Funnel funnel(out);
      Ask(no_input, funnel);
      if (context_.Alive()) funnel.Close();
    } else {
      Ask(no_input, out);
    }
    return true;
  }

 private:
  // Gathers rows, passes their distinct keys to the shards, and hash-joins what comes back.
  class JoinSink final : public Sink {
   public:
    JoinSink(SubqueryOperator& shared, Sink& next)
        : shared_(shared),
          step_(shared.subquery_),
          held_variables_(step_.inputs),
          distinct_(step_.inputs.size(), shared.context_),
          held_memory_(shared.context_),
          held_pointers_(shared.context_),
          out_(shared.step_.keep, shared.context_, next),
          answers_(*this) {
      for (const VarId variable : shared.step_.keep) {
        if (Has(step_.outputs, variable)) {
          filled_.emplace_back(variable, out_.Fill(variable));
        } else if (!Has(step_.inputs, variable)) {
          held_variables_.push_back(variable);
        }
      }
      held_.resize(held_variables_.size());
    }

    bool Push(const Batch& batch) override {
      absl::InlinedVector<const Key*, 8> columns;
      for (size_t i = 0; i < held_.size(); ++i) {
        const Key* keys = columns.emplace_back(batch.column(held_variables_[i]));
        held_[i].insert(held_[i].end(), keys, keys + batch.size);
      }
      numbers_.resize(numbers_.size() + batch.size);
      if (!held_memory_.Resize(numbers_.capacity() * (held_.size() * sizeof(Key) + 2 * sizeof(uint32_t))))
        return false;
      if (!distinct_.Insert(columns.data(), batch.size, numbers_.data() + numbers_.size() - batch.size))
        return false;
      return numbers_.size() < (shared_.layout_.shards > 1 ? rows_for_shards_ : kBatchRows) || Send();
    }

    bool Flush() override {
      const bool wanted = numbers_.empty() || Send();
      return out_.Flush() && wanted;
    }

   private:
    // The shards answer at the same time, and take turns at the one sink that follows.
    struct Answers final : SingleSink {
      explicit Answers(JoinSink& join) : join(join) {}
      bool Push(const Batch& batch) override {
        MutexLock lock(mutex);
        return wanted = wanted && join.Join(batch);
      }
      JoinSink& join;
      Mutex mutex;
      bool wanted = true;
    };

    bool Send() {
      rows_.Build(numbers_, distinct_.size());
      for (size_t i = 0; i < held_.size(); ++i) held_pointers_[held_variables_[i]] = held_[i].data();

      // A subject from the input goes to its own shard. Otherwise all shards get all keys.
      const Layout& layout = shared_.layout_;
      const bool routed = step_.root.use == Place::Use::kInput;
      const size_t root =
          std::find(step_.inputs.begin(), step_.inputs.end(), step_.root.variable) - step_.inputs.begin();
      Table empty{{step_.inputs.begin(), step_.inputs.end()}};
      empty.variables.push_back(step_.row);
      empty.columns.resize(empty.variables.size());
      std::vector<Table> tables(routed ? layout.shards : 1, empty);
      for (uint32_t number = 0; number < distinct_.size(); ++number) {
        Table& table = tables[routed ? layout.ShardOf(distinct_.At(number, root)) : 0];
        for (size_t i = 0; i < step_.inputs.size(); ++i) table.columns[i].push_back(distinct_.At(number, i));
        table.columns.back().push_back(IntegerKey(number));
        ++table.rows;
      }
      shared_.Ask([&](uint32_t shard) { return &tables[routed ? shard : 0]; }, answers_);

      for (std::vector<Key>& column : held_) column.clear();
      numbers_.clear();
      distinct_.Clear();
      rows_for_shards_ = std::min(2 * rows_for_shards_, kMostRowsForShards);
      return answers_.wanted && shared_.context_.Alive();
    }

    bool Join(const Batch& answer) {
      const Key* numbers = answer.column(step_.row);
      size_t size = 0;
      for (uint32_t row = 0; row < answer.size; ++row) {
        const auto number = static_cast<uint64_t>(IntegerOf(numbers[row]));
        if (number >= distinct_.size())
          return shared_.context_.Fail(absl::InternalError("a worker answered a row that it was not sent"));
        for (const uint32_t held_row : rows_.RowsOf(number)) {
          held_rows_[size] = held_row;
          answer_rows_[size++] = row;
          if (size == kBatchRows && !Emit(answer, std::exchange(size, 0))) return false;
        }
      }
      return Emit(answer, size);
    }

    bool Emit(const Batch& answer, size_t size) {
      for (const auto& [variable, output] : filled_) {
        const Key* keys = answer.column(variable);
        for (size_t i = 0; i < size; ++i) output[i] = keys[answer_rows_[i]];
      }
      return out_.Push({0, held_pointers_.data()}, held_rows_, size);
    }

    SubqueryOperator& shared_;
    const SubqueryStep& step_;
    VarList held_variables_;  // The inputs, then what only passes by.
    std::vector<std::vector<Key>> held_;
    std::vector<uint32_t> numbers_;  // For each held row, the number of its inputs in `distinct_`.
    RowSet distinct_;
    RowLists rows_;
    Reservation held_memory_;
    ColumnPointers held_pointers_;
    OutputBatch out_;
    absl::InlinedVector<std::pair<VarId, Key*>, 8> filled_;
    Answers answers_;
    size_t rows_for_shards_ = kFirstRowsForShards;
    uint32_t held_rows_[kBatchRows];
    uint32_t answer_rows_[kBatchRows];
  };

  // `input_of` gives a shard's input: null for none, and an empty table to leave the shard out.
  template <typename InputOf>
  void Ask(InputOf input_of, SinkFactory& out) {
    absl::InlinedVector<uint32_t, 8> asked;
    for (const uint32_t shard : root_shards_) {
      if (input_of(shard) == nullptr || input_of(shard)->rows > 0) asked.push_back(shard);
    }
    const uint32_t lanes = subquery_.lanes;
    const size_t calls = asked.size() * lanes;
    ParallelFor(calls, subquery_.body.in_order ? 1 : calls, [&](size_t i) {
      if (!context_.Alive()) return;
      const uint32_t shard = asked[i / lanes];
      const auto part = static_cast<uint32_t>(i % lanes);
      if (context_.profile() != nullptr) context_.profile()->NoteCall(subquery_.body);
      context_.Check(shards_.Execute(shard,
                                     {.pipeline = subquery_.body,
                                      .input = input_of(shard),
                                      .outputs = subquery_.outputs,
                                      .lane = subquery_.lane + part,
                                      .part = {part, lanes}},
                                     context_, out));
    });
  }

  const Step& step_;
  const SubqueryStep& subquery_;
  const Layout& layout_;
  const Shards& shards_;
  QueryContext& context_;
  absl::InlinedVector<uint32_t, 8> root_shards_;  // Those that can hold the root.
};

}  // namespace

std::unique_ptr<Operator> MakeSubquery(const Step& step, const Shards& shards, QueryContext& context) {
  return std::make_unique<SubqueryOperator>(step, shards, context);
}

}  // namespace diplo

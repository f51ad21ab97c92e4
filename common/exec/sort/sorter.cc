// ORDER BY, with or without a limit.
//
// Rows are sorted one column at a time: by the conditions, then by the keys of the output, so that pages of
// one answer fit together. A column is looked at only for the rows that tie on those before it.
// Rows that outgrow memory go to disk as sorted runs.
#include <algorithm>
#include <limits>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/base/mutex.h"
#include "common/exec/collector.h"
#include "common/exec/column_expression.h"
#include "common/exec/sort/sorted_runs.h"
#include "common/exec/sort/term_order.h"
#include "common/exec/sort/worse_keys.h"
#include "common/expr/batch_frame.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// The last row that a full top-k keeps, as far as keys can tell.
struct Threshold {
  OrderedRange worse;        // In the first column: those of the run that was last met.
  Key tie = {~uint64_t{0}};  // In the first column.
  OrderedRange worse_after_tie;
};

class SortSink final : public Sink {
 public:
  SortSink(const SortStep& step, QueryContext& context)
      : step_(step),
        limit_(std::min<uint64_t>(step.limit.value_or(kNoLimit), kNoLimit)),
        context_(context),
        memory_(context),
        columns_(step.conditions.size() + step.output.size()) {
    conditions_.reserve(step.conditions.size());
    for (const OrderCondition& condition : step.conditions)
      conditions_.emplace_back(condition.expression, context);
  }

  bool Push(const Batch& batch) override {
    if (limit_ == 0 || !context_.Alive()) return false;
    Scratch scratch;
    absl::InlinedVector<const Key*, 8> columns;
    for (ColumnExpression& condition : conditions_) {
      columns.push_back(condition.is_variable() ? condition.Column(batch)
                                                : Compute(condition, batch, scratch));
      if (columns.back() == nullptr) return false;
    }
    for (const VarId variable : step_.output) columns.push_back(batch.column(variable));

    const Rows rows = !worse_keys_ ? FirstRows(batch.size)
                                   : Survivors(columns[0], columns[columns.size() > 1 ? 1 : 0], batch.size,
                                               scratch.Array<uint32_t>(batch.size));
    for (size_t column = 0; column < columns.size(); ++column) {
      columns_[column].resize(rows_ + rows.size());
      for (size_t i = 0; i < rows.size(); ++i) columns_[column][rows_ + i] = columns[column][rows[i]];
    }
    rows_ += rows.size();
    // Rejected rows leave their computed values behind.
    const bool full = rows_ >= 2 * limit_ + kSlackRows ||
                      (rows_ >= limit_ && computed_.size() > (rows_ + kBatchRows) * conditions_.size());
    if (!Account() || (full && !Cut())) return false;
    if (rows_ > 2 * kBatchRows && !NoteText()) return false;
    return !context_.ShouldSpill(memory_.bytes(), rows_ * value_bytes_) || Spill();
  }

  // Moves the rows so far into a run.
  bool Spill() {
    if (rows_ == 0) return true;
    if (!Sort()) return false;
    SpilledRows& run = runs_.emplace_back(columns_.size(), context_);
    RowPage page(columns_.size());
    for (size_t first = 0; first < entries_.size(); first += kBatchRows) {
      page.size = std::min(kBatchRows, entries_.size() - first);
      for (size_t column = 0; column < columns_.size(); ++column) {
        for (size_t i = 0; i < page.size; ++i)
          page.column(column)[i] = columns_[column][entries_[first + i].row];
      }
      if (!AppendToRun(page.batch(), computed_, step_, run)) return false;
    }
    for (std::vector<Key>& column : columns_) column = std::vector<Key>();
    entries_ = std::vector<SortEntry>();
    computed_ = {};
    rows_ = 0;
    return Account();
  }

  std::vector<SpilledRows>& runs() { return runs_; }

  bool Merge(const SortSink& other) {
    for (size_t column = 0; column < columns_.size(); ++column) {
      for (const Key key : other.columns_[column]) {
        columns_[column].push_back(IsStandIn(column, key) ? computed_.Add(other.computed_.Get(key)) : key);
      }
    }
    rows_ += other.rows_;
    return Account();
  }

  // Leaves the sink unusable.
  bool Finish(Table& table) {
    if (!Sort()) return false;
    table = {.variables = step_.output, .rows = entries_.size()};
    table.columns.reserve(step_.output.size());
    for (size_t column = conditions_.size(); column < columns_.size(); ++column) {
      table.columns.push_back(Sorted(std::exchange(columns_[column], {})));
    }
    return true;
  }

 private:
  static constexpr size_t kNoLimit = std::numeric_limits<size_t>::max() / 4;
  static constexpr size_t kSlackRows = 128;
  static constexpr size_t kLongText = 1024;

  bool IsStandIn(size_t column, Key key) const {
    return column < conditions_.size() && ComputedValues::IsStandIn(key);
  }

  // Counts what a sort will need too.
  bool Account() {
    const size_t capacity = columns_.empty() ? 0 : columns_[0].capacity();
    return memory_.Resize(capacity * columns_.size() * sizeof(Key) + rows_ * 2 * sizeof(SortEntry) +
                          computed_.bytes());
  }

  // Sorting may need the text of a condition in all rows at once. The last row stands for its batch.
  bool NoteText() {
    size_t longest = 0;
    for (size_t column = 0; column < conditions_.size(); ++column) {
      const ReadGuard guard;
      Value value;
      if (!context_.Check(LoadValues(*context_.environment().terms, {&columns_[column].back(), 1}, &value)))
        return false;
      longest =
          std::max(longest, sizeof(Value) + 2 * sizeof(Key) + value.text.size() + value.annotation.size());
    }
    value_bytes_ = value_bytes_ == 0 ? longest : (7 * value_bytes_ + longest) / 8;
    return true;
  }

  // Null if the query has failed.
  const Key* Compute(ColumnExpression& condition, const Batch& batch, Scratch& scratch) {
    Key* keys = scratch.Array<Key>(batch.size);
    Scratch inner;
    auto* values = inner.Array<Value>(batch.size);
    const ReadGuard guard;
    if (!condition.Evaluate(batch, values)) return nullptr;
    for (size_t row = 0; row < batch.size; ++row) {
      keys[row] = computed_.Add(values[row]);
      if (values[row].text.size() > kLongText && !Account()) return nullptr;
    }
    return keys;
  }

  Rows Survivors(const Key* first, const Key* second, size_t size, uint32_t* rows) {
    Threshold threshold = threshold_;
    size_t kept = 0;
    for (uint32_t row = 0; row < size; ++row) {
      if (threshold.worse.Holds(first[row])) [[likely]]
        continue;
      if (first[row] == threshold.tie) {
        if (!threshold.worse_after_tie.Holds(second[row])) rows[kept++] = row;
        continue;
      }
      const OrderedRange worse = !conditions_.empty() && OrderedByRank(first[row])
                                     ? worse_keys_->Around(first[row])
                                     : OrderedRange();
      worse.Holds(first[row]) ? void(threshold.worse = worse) : void(rows[kept++] = row);
    }
    threshold_ = threshold;
    return {rows, kept};
  }

  // The keys that come after `key` in a column for certain.
  OrderedRange After(size_t column, Key key) const {
    if (column >= conditions_.size()) return {key.bits + 1, ~key.bits};
    const OrderedRange range = OrderedRange::Around(key, *context_.environment().terms);
    return range.Holds(key) ? range.After(key, step_.conditions[column].descending) : OrderedRange{};
  }

  // Keeps only the first `limit_` rows.
  bool Cut() {
    if (!Sort()) return false;
    rows_ = entries_.size();
    ComputedValues kept;
    for (size_t column = 0; column < columns_.size(); ++column) {
      const std::vector<Key> sorted = Sorted(columns_[column]);
      columns_[column].clear();
      for (const Key key : sorted)
        columns_[column].push_back(IsStandIn(column, key) ? kept.Add(computed_.Get(key)) : key);
    }
    computed_ = std::move(kept);
    if (columns_.empty()) return true;
    const Key last = columns_[0].back();
    threshold_ = {.worse = After(0, last)};
    worse_keys_.emplace(last, !conditions_.empty() && step_.conditions[0].descending, context_);
    if (columns_.size() > 1 && !IsStandIn(0, last)) {
      threshold_.tie = last;
      threshold_.worse_after_tie = After(1, columns_[1].back());
    }
    return true;
  }

  std::vector<Key> Sorted(const std::vector<Key>& column) const {
    std::vector<Key> sorted(entries_.size());
    for (size_t i = 0; i < sorted.size(); ++i) sorted[i] = column[entries_[i].row];
    return sorted;
  }

  // Leaves the first `limit_` rows in `entries_`, in order.
  bool Sort() {
    entries_.resize(rows_);
    for (size_t row = 0; row < rows_; ++row) entries_[row].row = row;
    if (limit_ > 0 && !SortFrom(0, entries_, limit_)) return false;
    entries_.resize(std::min(rows_, limit_));
    return true;
  }

  // Brings the `wanted` first of some entries, which tie before `column`, to their front.
  bool SortFrom(size_t column, std::span<SortEntry> entries, size_t wanted) {
    if (entries.size() < 2 || column == columns_.size()) return true;
    for (SortEntry& entry : entries) entry.place = columns_[column][entry.row].bits;
    if (column < conditions_.size()) {
      if (!KeysToPlaces(entries, computed_, context_)) return false;
      const uint64_t flip = step_.conditions[column].descending ? ~uint64_t{0} : 0;
      for (SortEntry& entry : entries) entry.place ^= flip;
    }

    const auto less = [](SortEntry a, SortEntry b) { return a.place < b.place; };
    if (wanted < entries.size()) {
      std::nth_element(entries.begin(), entries.begin() + wanted - 1, entries.end(), less);
      const auto end =
          std::partition(entries.begin() + wanted, entries.end(),
                         [last = entries[wanted - 1].place](SortEntry entry) { return entry.place == last; });
      entries = {entries.begin(), end};
    }
    const std::span<SortEntry> head = entries.first(std::min(wanted, entries.size()));
    if (!std::is_sorted(head.begin(), head.end(), less) && !SortWhileAlive(head, less, context_))
      return false;

    for (size_t first = 0, end = 0; first < entries.size(); first = end) {
      while (end < entries.size() && entries[end].place == entries[first].place) ++end;
      if (end - first == 1) continue;
      if (++ties_sorted_ % kBatchRows == 0 && !context_.Alive()) return false;
      if (!SortFrom(column + 1, entries.subspan(first, end - first), wanted - first)) return false;
    }
    return true;
  }

  const SortStep& step_;
  const size_t limit_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<ColumnExpression> conditions_;
  absl::InlinedVector<std::vector<Key>, 4> columns_;  // The conditions, then the output.
  size_t rows_ = 0;
  ComputedValues computed_;
  Threshold threshold_;
  std::optional<WorseKeys> worse_keys_;  // Absent until the first cut.
  std::vector<SortEntry> entries_;
  size_t ties_sorted_ = 0;
  size_t value_bytes_ = 0;  // For a row, on average.
  std::vector<SpilledRows> runs_;
};

class Sorter final : public Collector {
 public:
  Sorter(const SortStep& step, QueryContext& context) : step_(step), context_(context) {}

  Sink& NewSink() override {
    const MutexLock lock(mutex_);
    return *sinks_.emplace_back(std::make_unique<SortSink>(step_, context_));
  }

  absl::StatusOr<Collected> Finish() override {
    if (!context_.Alive()) return context_.status();
    const MutexLock lock(mutex_);
    if (sinks_.empty()) sinks_.push_back(std::make_unique<SortSink>(step_, context_));
    if (std::any_of(sinks_.begin(), sinks_.end(), [](const auto& sink) { return !sink->runs().empty(); })) {
      return FinishOnDisk();
    }
    for (; sinks_.size() > 1; sinks_.pop_back()) {
      if (!sinks_[0]->Merge(*sinks_.back())) return context_.status();
    }
    Table table;
    if (!sinks_[0]->Finish(table) || !context_.Alive()) return context_.status();
    sinks_.clear();
    return Collected{std::move(table)};
  }

 private:
  absl::StatusOr<Collected> FinishOnDisk() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    std::vector<SpilledRows> runs;
    for (; !sinks_.empty(); sinks_.pop_back()) {
      if (!sinks_.back()->Spill()) return context_.status();
      for (SpilledRows& run : sinks_.back()->runs()) runs.push_back(std::move(run));
    }
    SpilledRows merged = MergeRuns(std::move(runs), step_, context_);
    if (!context_.Alive()) return context_.status();
    return Collected{{step_.output}, std::move(merged)};
  }

  const SortStep& step_;
  QueryContext& context_;
  Mutex mutex_;
  absl::InlinedVector<std::unique_ptr<SortSink>, 4> sinks_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Collector> MakeSorter(const SortStep& step, QueryContext& context) {
  return std::make_unique<Sorter>(step, context);
}

}  // namespace diplo

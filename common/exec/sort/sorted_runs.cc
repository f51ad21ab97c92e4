#include "common/exec/sort/sorted_runs.h"

#include <cstring>
#include <deque>

#include "common/base/merge_heap.h"
#include "common/expr/compare.h"
#include "common/storage/bytes.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// The note of a page has the value of each stand-in, row after row: its bytes, and then its texts. Only the
// process that wrote it reads it.
void PutValue(const Value& value, std::string& note) {
  static_assert(std::is_trivially_copyable_v<Value>);
  note.append(reinterpret_cast<const char*>(&value), sizeof(Value));
  CopyValue(value, [&](std::string_view text) {
    note.append(text);
    return text;
  });
}

Value GetValue(ByteReader& note) {
  Value value;
  note.Bytes(sizeof(Value)).copy(reinterpret_cast<char*>(&value), sizeof(Value));
  return CopyValue(value, [&](std::string_view stale) { return note.Bytes(stale.size()); });
}

// The next row of a run, with the values of its conditions.
class Cursor {
 public:
  Cursor(const SpilledRows& run, const SortStep& step, QueryContext& context)
      : run_(run),
        conditions_(step.conditions),
        context_(context),
        memory_(context),
        page_(run.width()),
        values_(conditions_.size() * kBatchRows) {}

  // False at the end of the run, or if the query has failed.
  bool Next() { return ++row_ < page_.size || (pages_read_ < run_.pages() && ReadPage()); }

  Key key(size_t column) const { return page_.batch().columns[column][row_]; }
  const Value& value(size_t condition) const { return values_[condition * kBatchRows + row_]; }

  bool Before(const Cursor& other) const {
    size_t column = 0;
    for (; column < conditions_.size(); ++column) {
      if (key(column) == other.key(column) && !ComputedValues::IsStandIn(key(column))) continue;
      const auto order = OrderValues(value(column), other.value(column));
      if (order != 0) return (order < 0) != conditions_[column].descending;
    }
    while (column < page_.width() && key(column) == other.key(column)) ++column;
    return column < page_.width() && key(column) < other.key(column);
  }

 private:
  bool ReadPage() {
    if (!run_.Read(pages_read_++, page_)) return false;
    row_ = 0;
    text_.Rewind({});
    for (size_t column = 0; column < conditions_.size(); ++column) {
      const ReadGuard guard;
      const std::span values(&values_[column * kBatchRows], page_.size);
      const std::span<const Key> keys(page_.column(column), page_.size);
      if (!context_.Check(LoadValues(*context_.environment().terms, keys, values.data()))) return false;
      for (Value& value : values) {
        value = CopyValue(value, [&](std::string_view part) { return text_.Copy(part); });
        if (text_.capacity() > memory_.bytes() && !memory_.Resize(text_.capacity())) return false;
      }
    }
    ByteReader note(page_.note);
    for (size_t row = 0; row < page_.size && !note.rest().empty(); ++row) {
      for (size_t column = 0; column < conditions_.size(); ++column) {
        if (ComputedValues::IsStandIn(page_.column(column)[row]))
          values_[column * kBatchRows + row] = GetValue(note);
      }
    }
    return memory_.Resize(page_.width() * kBatchRows * sizeof(Key) + values_.size() * sizeof(Value) +
                          text_.capacity() + page_.note.capacity());
  }

  const SpilledRows& run_;
  const std::vector<OrderCondition>& conditions_;
  QueryContext& context_;
  Reservation memory_;
  RowPage page_;
  std::vector<Value> values_;
  Arena text_;
  size_t pages_read_ = 0;
  size_t row_ = 0;
};

// Gives the columns from `first` on.
SpilledRows MergeOnce(std::span<const SpilledRows> runs, size_t first, const SortStep& step,
                      QueryContext& context) {
  std::deque<Cursor> cursors;
  std::vector<Cursor*> started;
  for (const SpilledRows& run : runs) {
    if (cursors.emplace_back(run, step, context).Next()) started.push_back(&cursors.back());
  }
  MergeHeap heap(std::move(started), [](const Cursor* a, const Cursor* b) { return a->Before(*b); });

  SpilledRows merged(step.conditions.size() + step.output.size() - first, context);
  RowPage page(merged.width());
  for (uint64_t left = step.limit.value_or(~uint64_t{0}); left > 0 && !heap.empty(); --left) {
    Cursor& least = heap.top();
    for (size_t column = first; column < first + page.width(); ++column) {
      page.column(column - first)[page.size] = least.key(column);
      if (column < step.conditions.size() && ComputedValues::IsStandIn(least.key(column))) {
        PutValue(least.value(column), page.note);
      }
    }
    if (++page.size == kBatchRows) {
      if (!merged.Append(page.batch(), page.note)) return merged;
      page.size = 0;
      page.note.clear();
    }
    heap.Settle(least.Next());
  }
  merged.Append(page.batch(), page.note);
  return merged;
}

}  // namespace

bool AppendToRun(const Batch& rows, const ComputedValues& computed, const SortStep& step, SpilledRows& run) {
  std::string note;
  for (size_t row = 0; row < rows.size && computed.size() > 0; ++row) {
    for (size_t column = 0; column < step.conditions.size(); ++column) {
      const Key key = rows.columns[column][row];
      if (ComputedValues::IsStandIn(key)) PutValue(computed.Get(key), note);
    }
  }
  return run.Append(rows, note);
}

SpilledRows MergeRuns(std::vector<SpilledRows> runs, const SortStep& step, QueryContext& context) {
  constexpr size_t kValueBytes = 1024;  // With its text.
  const size_t cursor_bytes =
      kBatchRows * (step.conditions.size() * kValueBytes + (step.output.size() + 1) * sizeof(Key));
  const size_t at_once = std::clamp<size_t>(context.memory_limit() / 4 / cursor_bytes, 2, 128);
  size_t done = 0;
  for (; runs.size() - done > at_once && context.Alive(); done += at_once) {
    runs.push_back(MergeOnce(std::span(runs).subspan(done, at_once), 0, step, context));
  }
  return MergeOnce(std::span(runs).subspan(done), step.conditions.size(), step, context);
}

}  // namespace diplo

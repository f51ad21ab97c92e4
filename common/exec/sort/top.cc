// Top-k without text. It keeps the first rows of each bucket of keys that can be compared, and leaves it to a
// later sort to compare the buckets.
#include <algorithm>
#include <span>
#include <vector>

#include "common/exec/operator.h"
#include "common/exec/output_batch.h"
#include "common/exec/sort/term_order.h"
#include "common/model/inline_key.h"

namespace diplo {
namespace {

constexpr size_t kSlackRows = 256;
constexpr size_t kMostUndecided = 16 * kBatchRows;

class TopSink final : public Sink {
 public:
  TopSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<TopStep>()),
        limit_(std::min<uint64_t>(step_.limit, uint64_t{1} << 48)),
        memory_(context),
        out_({}, context, next) {
    for (const TopStep::Condition& condition : step_.conditions) variables_.push_back(condition.variable);
    variables_.insert(variables_.end(), step_.ties.begin(), step_.ties.end());
    compared_ = variables_.size();
    for (const VarId variable : step.keep) {
      if (std::find(variables_.begin(), variables_.end(), variable) == variables_.end())
        variables_.push_back(variable);
    }
    columns_.resize(variables_.size());
  }

  bool Push(const Batch& batch) override {
    const Key* first = batch.column(variables_[0]);
    uint32_t rows[kBatchRows];
    size_t size = 0;
    OrderedRange last_worse;
    for (uint32_t row = 0; row < batch.size; ++row) {
      if (!last_worse.Holds(first[row]) && !FindWorse(first[row], last_worse)) rows[size++] = row;
    }
    for (size_t column = 0; column < columns_.size(); ++column) {
      const Key* keys = batch.column(variables_[column]);
      for (size_t i = 0; i < size; ++i) columns_[column].push_back(keys[rows[i]]);
    }
    if (!memory_.Resize(held() * (2 * columns_.size() * sizeof(Key) + sizeof(Entry)))) return false;
    if (held() < 2 * std::max(kept_, limit_) + kSlackRows) return true;
    Cut();
    return kept_ < 4 * limit_ + kMostUndecided || Emit();
  }

  bool Flush() override {
    Cut();
    const bool wanted = Emit();
    return out_.Flush() && wanted;
  }

 private:
  struct Entry {
    Key bucket;
    uint64_t place;  // Within the bucket.
    size_t row;
  };

  size_t held() const { return columns_[0].size(); }

  bool FindWorse(Key key, OrderedRange& found) const {
    const auto after = std::partition_point(
        worse_.begin(), worse_.end(), [&](const OrderedRange& range) { return range.begin <= key.bits; });
    if (after == worse_.begin()) return false;
    found = *std::prev(after);
    return found.Holds(key);
  }

  void Cut() {
    std::vector<Entry> entries(held());
    for (size_t row = 0; row < held(); ++row) entries[row].row = row;
    std::vector<size_t> chosen;
    worse_.clear();
    Choose(0, entries, limit_, chosen);
    for (std::vector<Key>& column : columns_) {
      std::vector<Key> kept(chosen.size());
      for (size_t i = 0; i < kept.size(); ++i) kept[i] = column[chosen[i]];
      column = std::move(kept);
    }
    kept_ = chosen.size();
  }

  void Order(size_t column, std::span<Entry> entries) const {
    for (Entry& entry : entries) {
      const Key key = columns_[column][entry.row];
      if (column >= step_.conditions.size()) {
        entry = {kUnbound, key.bits, entry.row};
        continue;
      }
      const uint64_t place = key.bits >> SpellingBits(key.tag());
      entry = {FirstComparable(key, step_.order), step_.conditions[column].descending ? ~place : place,
               entry.row};
    }
    std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
      return a.bucket != b.bucket ? a.bucket < b.bucket : a.place < b.place;
    });
  }

  // Of some entries that tie before `column`, chooses all that may be among the `wanted` first.
  void Choose(size_t column, std::span<Entry> entries, size_t wanted, std::vector<size_t>& chosen) {
    if (entries.size() <= wanted || column == compared_) {
      // Rows that tie on every column are the same, so any of them will do.
      if (compared_ == columns_.size()) entries = entries.first(std::min(wanted, entries.size()));
      for (const Entry& entry : entries) chosen.push_back(entry.row);
      return;
    }
    Order(column, entries);
    Key bucket = entries[0].bucket;
    size_t before = 0;  // In the bucket.
    for (size_t first = 0, end = 0; first < entries.size(); first = end) {
      const Entry head = entries[first];
      while (end < entries.size() && entries[end].bucket == head.bucket && entries[end].place == head.place)
        ++end;
      if (std::exchange(bucket, head.bucket) != head.bucket) before = 0;
      if (before >= wanted) continue;
      Choose(column + 1, entries.subspan(first, end - first), wanted - before, chosen);
      before += end - first;
      if (column == 0 && before >= wanted) NoteLast(columns_[0][head.row]);
    }
  }

  // Later rows that come after this key of the first column need not be held.
  void NoteLast(Key key) {
    const OrderedRange range = OrderedRange::Around(key, step_.order);
    if (range.Holds(key)) worse_.push_back(range.After(key, step_.conditions[0].descending));
  }

  bool Emit() {
    bool wanted = true;
    for (size_t first = 0; wanted && first < held(); first += kBatchRows) {
      for (size_t i = 0; i < columns_.size(); ++i) out_.Set(variables_[i], &columns_[i][first]);
      wanted = out_.Push({std::min(kBatchRows, held() - first)});
    }
    for (std::vector<Key>& column : columns_) column.clear();
    kept_ = 0;
    return wanted;
  }

  const TopStep& step_;
  const size_t limit_;
  Reservation memory_;
  OutputBatch out_;
  VarList variables_;    // The conditions, the ties, then what only passes by.
  size_t compared_ = 0;  // How many of them are conditions or ties.
  std::vector<std::vector<Key>> columns_;
  size_t kept_ = 0;                  // By the last cut.
  std::vector<OrderedRange> worse_;  // Ascending, since the buckets are.
};

}  // namespace

std::unique_ptr<Operator> MakeTop(const Step& step, QueryContext& context) {
  return std::make_unique<StatelessOperator<TopSink>>(step, context);
}

}  // namespace diplo

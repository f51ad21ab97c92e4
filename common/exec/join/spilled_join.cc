#include "common/exec/join/spilled_join.h"

#include <algorithm>
#include <numeric>

#include "common/exec/key_sorter.h"

namespace diplo {

SpilledJoinTable::SpilledJoinTable(const SpilledRows& rows, std::span<const VarId> variables, size_t shared,
                                   QueryContext& context)
    : variables_(variables.begin(), variables.end()),
      shared_(shared),
      context_(context),
      keys_(shared),
      sorted_(rows.width(), context) {
  std::iota(keys_.begin(), keys_.end(), 0);
  rows.ForEachBatch([&](const Batch& batch) {
    std::erase_if(keys_, [&](size_t i) {
      return std::count(batch.columns[i], batch.columns[i] + batch.size, kUnbound) > 0;
    });
    return !keys_.empty();
  });
  std::vector<size_t> order = keys_;
  for (size_t i = 0; i < rows.width(); ++i) {
    if (std::find(keys_.begin(), keys_.end(), i) == keys_.end()) order.push_back(i);
  }

  KeySorter sorter(order.size(), context);
  KeyColumns columns(order.size());
  const bool read = rows.ForEachBatch([&](const Batch& batch) {
    for (size_t i = 0; i < order.size(); ++i) columns[i] = batch.columns[order[i]];
    return sorter.Add({batch.size, columns.data()});
  });
  if (!read) return;
  sorter.ForEachBatch([&](const Batch& batch) {
    Bounds& bounds = bounds_.emplace_back();
    for (size_t i = 0; i < keys_.size(); ++i) {
      bounds.first.push_back(batch.columns[i][0]);
      bounds.last.push_back(batch.columns[i][batch.size - 1]);
    }
    for (size_t i = 0; i < order.size(); ++i) columns[order[i]] = batch.columns[i];
    return sorted_.Append({batch.size, columns.data()});
  });
}

bool SpilledJoinTable::Probe(const Table& left, JoinProber& prober) const {
  KeyColumns keys;
  for (const size_t column : keys_) {
    const auto place = std::find(left.variables.begin(), left.variables.end(), variables_[column]);
    keys.push_back(left.columns[place - left.variables.begin()].data());
  }
  std::vector<uint32_t> keyed;
  std::vector<uint32_t> loose;  // These lack a key, so any page may match.
  for (uint32_t row = 0; row < left.rows; ++row) {
    const bool bound =
        std::all_of(keys.begin(), keys.end(), [&](const Key* key) { return key[row].is_bound(); });
    (bound ? keyed : loose).push_back(row);
  }
  std::sort(keyed.begin(), keyed.end(), [&](uint32_t a, uint32_t b) {
    for (const Key* key : keys) {
      if (key[a] != key[b]) return key[a] < key[b];
    }
    return false;
  });
  const auto compare = [&](uint32_t row, const Keys& bound) {
    for (size_t i = 0; i < keys.size(); ++i) {
      if (keys[i][row] != bound[i]) return keys[i][row] < bound[i] ? -1 : 1;
    }
    return 0;
  };

  auto first = keyed.begin();
  for (auto page = bounds_.begin(); page != bounds_.end(); ++page) {
    if (loose.empty()) {
      if (first == keyed.end()) break;
      page = std::partition_point(page, bounds_.end(),
                                  [&](const Bounds& each) { return compare(*first, each.last) > 0; });
      if (page == bounds_.end()) break;
    }
    first =
        std::partition_point(first, keyed.end(), [&](uint32_t row) { return compare(row, page->first) < 0; });
    const auto end =
        std::partition_point(first, keyed.end(), [&](uint32_t row) { return compare(row, page->last) <= 0; });
    if (first == end && loose.empty()) continue;
    if (!ProbePage(page - bounds_.begin(), left, {first, end}, loose, prober)) return false;
  }
  return true;
}

bool SpilledJoinTable::ProbePage(size_t number, const Table& left, std::span<const uint32_t> keyed,
                                 std::span<const uint32_t> loose, JoinProber& prober) const {
  RowPage page(sorted_.width());
  if (!sorted_.Read(number, page)) return false;
  Table table{.variables = variables_, .rows = page.size};
  for (size_t i = 0; i < page.width(); ++i)
    table.columns.emplace_back(page.column(i), page.column(i) + page.size);
  const JoinTable right(std::move(table), shared_, context_);

  RowPage some(left.columns.size());
  ColumnPointers columns(context_);
  for (size_t i = 0; i < some.width(); ++i) columns[left.variables[i]] = some.column(i);
  for (const std::span<const uint32_t> rows : {keyed, loose}) {
    for (size_t at = 0; at < rows.size(); at += kBatchRows) {
      const size_t size = std::min(kBatchRows, rows.size() - at);
      for (size_t i = 0; i < some.width(); ++i) {
        for (size_t row = 0; row < size; ++row) some.column(i)[row] = left.columns[i][rows[at + row]];
      }
      if (!context_.Alive() || !prober.Probe({size, columns.data()}, right)) return false;
    }
  }
  return true;
}

}  // namespace diplo

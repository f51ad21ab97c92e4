// A profile's counts as one list of numbers. This layout reaches the wire:
//
//   | rows of each step | calls and bytes of each subquery |
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/exec/profile.h"

namespace diplo {

inline std::vector<uint64_t> PackCounts(Profile::Counts counts) {
  std::vector<uint64_t> numbers = std::move(counts.rows);
  for (const Profile::Counts::Subquery& subquery : counts.subqueries) {
    numbers.insert(numbers.end(), {subquery.calls, subquery.bytes});
  }
  return numbers;
}

// `body` is the pipeline that was counted. Gives no counts if the numbers are too few for it.
inline Profile::Counts UnpackCounts(std::span<const uint64_t> numbers, const Pipeline& body) {
  size_t subqueries = 0;
  ForEachSubquery(body, [&](const SubqueryStep&) { ++subqueries; });
  if (numbers.size() < 2 * subqueries) return {};
  const std::span<const uint64_t> rows = numbers.first(numbers.size() - 2 * subqueries);
  Profile::Counts counts{.rows = {rows.begin(), rows.end()}};
  for (size_t at = rows.size(); at < numbers.size(); at += 2)
    counts.subqueries.push_back({numbers[at], numbers[at + 1]});
  return counts;
}

}  // namespace diplo

// What one analyzed query cost in all.
#pragma once

#include <chrono>
#include <cstdint>

namespace diplo {

struct QueryTotals {
  uint64_t rows = 0;
  uint64_t subqueries = 0;         // In the plan.
  uint64_t workers = 0;            // Those that were asked.
  uint64_t cross_shard_joins = 0;  // Joins of one subquery's rows with another's. None on one shard.
  uint64_t network_bytes = 0;      // Of requests and replies. None for an embedded worker.
  double plan_ms = 0;
  double execute_ms = 0;
  // Of all calls together, so with calls side by side it may pass `execute_ms`.
  double network_ms = 0;
};

// To the microsecond.
inline double Milliseconds(std::chrono::nanoseconds time) {
  return static_cast<double>(time / std::chrono::microseconds(1)) / 1000;
}

}  // namespace diplo

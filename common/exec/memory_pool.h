// The memory that all queries of a process share.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace diplo {

struct MemoryPool {
  // It has a little more than one query may use, so that a large query runs beside small ones.
  explicit MemoryPool(size_t of_one_query) : capacity(of_one_query / 4 * 5) {}

  const size_t capacity;
  std::atomic<size_t> used{0};
};

// What a server gives a query that it lets run. The last two travel with each subquery.
struct Admission {
  MemoryPool* pool = nullptr;
  size_t memory_cap = 0;  // Lowers the query's budget, in every process. 0: it does not.
  uint64_t query_id = 0;  // For logs.
};

}  // namespace diplo

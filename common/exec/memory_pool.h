// The memory that all queries of a process share.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace diplo {

struct MemoryPool {
  // The pool has a little more than one query may use, so that a large query can run beside small ones.
  explicit MemoryPool(size_t of_one_query) : capacity(of_one_query / 4 * 5) {}

  const size_t capacity;
  std::atomic<size_t> used{0};
};

// What a server grants a query when it lets it run. `memory_cap` and `query_id` travel with each subquery.
struct Admission {
  MemoryPool* pool = nullptr;
  size_t memory_cap = 0;  // Unless 0, a cap on the query's memory in every process.
  uint64_t query_id = 0;  // For logs.
};

}  // namespace diplo

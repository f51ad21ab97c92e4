// The cores and the memory that this process may use, and threads to use them.
#pragma once

#include <cstddef>
#include <functional>

namespace diplo {

size_t CoreCount();

// A quarter of the machine's memory, or of the container's.
size_t DefaultMemory();

// How much of this process is in memory; 0 if the system does not say.
size_t ResidentBytes();

// Calls `task` with each number below `count`, on the calling thread and on up to `threads - 1` others, and
// returns when all calls have. Tasks may block, but must not wait for each other: if no other thread is
// free, the caller runs them one by one.
void ParallelFor(size_t count, size_t threads, const std::function<void(size_t)>& task);

}  // namespace diplo

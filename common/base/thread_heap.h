// Lets other threads reuse the memory that an idle thread has allocated.
//
// mimalloc gives each thread a heap of its own, and what is freed in it serves that thread alone. So if one
// thread fills the cache and goes idle, and another replaces its pages, the process holds the cache twice. A
// thread therefore gives its heap up before it goes idle, but only after much work, since a new heap is slow
// at first.
#pragma once

#include <cstddef>

namespace diplo {

// Says that this thread has allocated about so much for long, or for a large piece of work.
void NoteHeapUse(size_t bytes);
bool HasUsedHeap();

// Call it before a thread may wait for long. All that it has allocated stays valid.
void ShareHeapIfUsed();

}  // namespace diplo

#include "common/base/thread_heap.h"

// Null in a program with another allocator. After mi_thread_done, the next allocation starts a new heap.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::weak]] void mi_thread_done() noexcept;

namespace diplo {
namespace {

constexpr size_t kWorthSharing = size_t{4} << 20;

thread_local size_t heap_use = 0;

}  // namespace

void NoteHeapUse(size_t bytes) { heap_use += bytes; }

bool HasUsedHeap() { return heap_use >= kWorthSharing; }

void ShareHeapIfUsed() {
  if (!HasUsedHeap()) return;
  heap_use = 0;
  if (mi_thread_done != nullptr) mi_thread_done();
}

}  // namespace diplo

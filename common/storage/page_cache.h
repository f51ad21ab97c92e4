// A bounded cache of decoded pages that is read without locks or look-ups.
//
// 1. Whoever owns some data keeps a PageSlot for each of its pages. Finding a page is loading a slot's
// pointer.
// 2. A reader that finds the slot empty decodes the page, and installs it through the cache, which counts its
// bytes.
// 3. Above its capacity, the cache empties the slots of pages that were not read since it last came by them.
// 4. Another thread may still be reading such a page. So readers hold a ReadGuard, and an evicted page is
// freed only
//    once all guards that began before the eviction have ended.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "common/base/mutex.h"

namespace diplo {

class PageCache;
class PageSlot;

// Immutable once installed. Owns no slots.
class Page {
 public:
  virtual ~Page() = default;

  void Touch() const {
    if (!used_.load(std::memory_order_relaxed)) used_.store(true, std::memory_order_relaxed);
  }

 private:
  friend class PageCache;
  friend class PageSlot;

  PageCache* cache_ = nullptr;
  mutable std::atomic<bool> used_{true};
  uint32_t place_ = 0;  // In the cache's clock. Guarded by its mutex.
};

// Thread-safe. Must die before the cache that fills it, and gives up its page when it does.
class PageSlot {
 public:
  PageSlot() = default;
  ~PageSlot();

  // The page, or null. `T` is the type that was installed.
  template <typename T>
  const T* Get() const {
    const Page* page = page_.load();
    if (page != nullptr) page->Touch();
    return static_cast<const T*>(page);
  }

  // Does not count as a use of the page, and needs no ReadGuard.
  bool empty() const { return page_.load(std::memory_order_relaxed) == nullptr; }

  // Makes the slot give, for good, a page that outlives it and belongs to no cache.
  void Fix(const Page& page) { page_.store(&page, std::memory_order_relaxed); }

 private:
  friend class PageCache;
  mutable std::atomic<const Page*> page_{nullptr};
};

// Thread-safe. Evicts by the clock algorithm.
class PageCache {
 public:
  // An allocator holds more than it has handed out. So while the whole process has more than `process_bytes`,
  // the cache grows no further than to a third of its capacity.
  explicit PageCache(size_t capacity, size_t process_bytes = SIZE_MAX)
      : capacity_(capacity), process_bytes_(process_bytes) {}

  // Puts a page of about `bytes` into the slot, unless another thread was first, and returns the slot's page.
  // The caller holds a ReadGuard.
  template <typename T>
  const T* Install(const PageSlot& slot, std::unique_ptr<T> page, size_t bytes) {
    return static_cast<const T*>(InstallPage(slot, std::move(page), bytes + sizeof(T)));
  }

  // Hands the page of one slot, if it has one, to another that is empty. Those who read it meanwhile are
  // safe.
  void Move(const PageSlot& from, const PageSlot& to);

  // Frees a page that was never installed, once every ReadGuard that is held now has ended.
  void Retire(std::unique_ptr<Page> page);

  // While a loan lives, the cache holds so many bytes fewer, but keeps a third of its capacity. It is for
  // work that needs much memory for a while.
  struct Repay {
    void operator()(PageCache* cache) const;
    size_t bytes;
  };
  using Loan = std::unique_ptr<PageCache, Repay>;
  [[nodiscard]] Loan Lend(size_t bytes);

  size_t bytes() const;
  size_t capacity() const { return capacity_; }

 private:
  friend class PageSlot;

  struct Entry {
    const PageSlot* slot;
    std::unique_ptr<Page> page;
    size_t bytes;
  };
  struct Retired {
    uint64_t tick;
    std::unique_ptr<Page> page;
  };

  const Page* InstallPage(const PageSlot& slot, std::unique_ptr<Page> page, size_t bytes);
  void Remove(const PageSlot& slot);
  void MakeRoom(size_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Evict(size_t place) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<std::unique_ptr<Page>> TakeUnseen() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t capacity_;
  const size_t process_bytes_;
  mutable Mutex mutex_;  // Not held while pages are freed.
  std::vector<Entry> clock_ ABSL_GUARDED_BY(mutex_);
  size_t hand_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t unchecked_ ABSL_GUARDED_BY(mutex_) = 0;  // Installed since the process was last measured.
  size_t ceiling_ ABSL_GUARDED_BY(mutex_) = SIZE_MAX;
  size_t lent_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Retired> retired_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

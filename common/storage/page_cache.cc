#include "common/storage/page_cache.h"

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/thread_heap.h"
#include "common/storage/read_guard.h"

namespace diplo {

PageSlot::~PageSlot() {
  if (page_.load(std::memory_order_relaxed) == nullptr) return;
  PageCache* cache = nullptr;
  {
    ReadGuard guard;
    if (const Page* page = page_.load()) cache = page->cache_;
  }
  if (cache != nullptr) cache->Remove(*this);
}

size_t PageCache::bytes() const {
  MutexLock lock(mutex_);
  return bytes_;
}

void PageCache::MakeRoom(size_t bytes) {
  constexpr size_t kBetweenChecks = size_t{1} << 20;
  if ((unchecked_ += bytes) >= kBetweenChecks) {
    unchecked_ = 0;
    ceiling_ =
        ResidentBytes() > process_bytes_ ? std::min(ceiling_, std::max(bytes_, capacity_ / 3)) : SIZE_MAX;
  }
  const size_t room = std::min(ceiling_, capacity_ - std::min(lent_, capacity_ / 3 * 2));
  // Readers may mark pages as fast as the hand clears them, so marks count for two turns only.
  size_t chances = 2 * clock_.size();
  while (bytes_ + bytes > room && !clock_.empty()) {
    if (hand_ >= clock_.size()) hand_ = 0;
    if (chances > 0 && clock_[hand_].page->used_.exchange(false, std::memory_order_relaxed)) {
      --chances;
    } else {
      Evict(hand_);
    }
    ++hand_;
  }
}

PageCache::Loan PageCache::Lend(size_t bytes) {
  std::vector<std::unique_ptr<Page>> unseen;
  const MutexLock lock(mutex_);
  lent_ += bytes;
  MakeRoom(0);
  unseen = TakeUnseen();
  return {this, Repay{bytes}};
}

void PageCache::Repay::operator()(PageCache* cache) const {
  const MutexLock lock(cache->mutex_);
  cache->lent_ -= bytes;
}

const Page* PageCache::InstallPage(const PageSlot& slot, std::unique_ptr<Page> page, size_t bytes) {
  NoteHeapUse(bytes);
  std::vector<std::unique_ptr<Page>> unseen;
  MutexLock lock(mutex_);
  if (const Page* present = slot.page_.load()) return present;

  MakeRoom(bytes);
  unseen = TakeUnseen();

  page->cache_ = this;
  page->place_ = static_cast<uint32_t>(clock_.size());
  const Page* installed = page.get();
  clock_.push_back({&slot, std::move(page), bytes});
  bytes_ += bytes;
  slot.page_.store(installed);
  return installed;
}

void PageCache::Move(const PageSlot& from, const PageSlot& to) {
  if (from.empty()) return;
  const MutexLock lock(mutex_);
  const Page* const page = from.page_.load();
  if (page == nullptr || !to.empty()) return;
  clock_[page->place_].slot = &to;
  to.page_.store(page);
  from.page_.store(nullptr);
}

void PageCache::Retire(std::unique_ptr<Page> page) {
  std::vector<std::unique_ptr<Page>> unseen;
  MutexLock lock(mutex_);
  unseen = TakeUnseen();
  retired_.push_back({ReadGuard::AdvanceTick(), std::move(page)});
}

void PageCache::Remove(const PageSlot& slot) {
  std::vector<std::unique_ptr<Page>> unseen;
  MutexLock lock(mutex_);
  if (const Page* page = slot.page_.load()) Evict(page->place_);
  unseen = TakeUnseen();
}

void PageCache::Evict(size_t place) {
  Entry entry = std::move(clock_[place]);
  if (place + 1 < clock_.size()) {
    clock_[place] = std::move(clock_.back());
    clock_[place].page->place_ = static_cast<uint32_t>(place);
  }
  clock_.pop_back();
  bytes_ -= entry.bytes;
  entry.slot->page_.store(nullptr);
  retired_.push_back({ReadGuard::AdvanceTick(), std::move(entry.page)});
}

std::vector<std::unique_ptr<Page>> PageCache::TakeUnseen() {
  std::vector<std::unique_ptr<Page>> unseen;
  if (retired_.empty()) return unseen;
  const uint64_t oldest = ReadGuard::OldestTick();
  for (; !retired_.empty() && retired_.front().tick < oldest; retired_.pop_front()) {
    unseen.push_back(std::move(retired_.front().page));
  }
  return unseen;
}

}  // namespace diplo

// The standard library's locks, with the annotations by which clang checks that a mutex is held wherever a
// member that is ABSL_GUARDED_BY it is used. `make lint` runs that check.
//
// absl::Mutex has them too, but ThreadSanitizer cannot see into the packaged Abseil.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>

#include "absl/base/thread_annotations.h"

namespace diplo {

class ABSL_LOCKABLE Mutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  bool try_lock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) { return mutex_.try_lock(); }
  // Tells the compiler that the mutex is held. It checks each lambda by itself, so one that its caller runs
  // under the lock begins with this. It does nothing at run time.
  void AssumeHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class Condition;
  std::mutex mutex_;
};

// For waiters that must be able to give up.
class ABSL_LOCKABLE TimedMutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  // By the system's clock, since GCC 12's ThreadSanitizer does not see a lock that is taken by the steady
  // one.
  bool try_lock_for(std::chrono::milliseconds wait) ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) {
    return mutex_.try_lock_until(std::chrono::system_clock::now() + wait);
  }
  void AssumeHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  std::timed_mutex mutex_;
};

// Many ReaderLocks, or one MutexLock.
class ABSL_LOCKABLE SharedMutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  void lock_shared() ABSL_SHARED_LOCK_FUNCTION() { mutex_.lock_shared(); }
  void unlock_shared() ABSL_UNLOCK_FUNCTION() { mutex_.unlock_shared(); }
  void AssumeHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}
  void AssumeShared() const ABSL_ASSERT_SHARED_LOCK() {}

 private:
  std::shared_mutex mutex_;
};

// Holds any of those mutexes alone, until it is destroyed or unlocked.
template <typename AnyMutex>
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(AnyMutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) { mutex_.lock(); }
  // Takes over a mutex that is held already.
  MutexLock(AnyMutex& mutex, std::adopt_lock_t) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) : mutex_(mutex) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {
    if (held_) mutex_.unlock();
  }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;

  void unlock() ABSL_UNLOCK_FUNCTION() {
    held_ = false;
    mutex_.unlock();
  }
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    mutex_.lock();
    held_ = true;
  }

 private:
  friend class Condition;
  AnyMutex& mutex_;
  bool held_ = true;
};

class ABSL_SCOPED_LOCKABLE ReaderLock {
 public:
  explicit ReaderLock(SharedMutex& mutex) ABSL_SHARED_LOCK_FUNCTION(mutex) : mutex_(mutex) {
    mutex_.lock_shared();
  }
  ~ReaderLock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock_shared(); }
  ReaderLock(const ReaderLock&) = delete;
  ReaderLock& operator=(const ReaderLock&) = delete;

 private:
  SharedMutex& mutex_;
};

// As std::condition_variable. A predicate that reads guarded members is marked
// `ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex)` after its parameters.
class Condition {
 public:
  void notify_one() { variable_.notify_one(); }
  void notify_all() { variable_.notify_all(); }

  template <typename... Predicate>
  void wait(MutexLock<Mutex>& lock, Predicate... ready) {
    variable_.wait(Lent(lock).lock, ready...);
  }
  template <typename Duration, typename... Predicate>
  auto wait_for(MutexLock<Mutex>& lock, Duration wait, Predicate... ready) {
    return variable_.wait_for(Lent(lock).lock, wait, ready...);
  }
  template <typename Time, typename... Predicate>
  auto wait_until(MutexLock<Mutex>& lock, Time end, Predicate... ready) {
    return variable_.wait_until(Lent(lock).lock, end, ready...);
  }

 private:
  // The held mutex, in the form that the standard library wants.
  struct Lent {
    explicit Lent(MutexLock<Mutex>& held) : own(held.mutex_.mutex_, std::adopt_lock) {}
    ~Lent() { own.release(); }

    std::unique_lock<std::mutex> own;
    std::unique_lock<std::mutex>& lock = own;
  };

  std::condition_variable variable_;
};

}  // namespace diplo

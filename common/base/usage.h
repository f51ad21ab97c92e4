// What a request or a job has used, on all its threads.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>

namespace diplo {

struct Usage {
  std::atomic<uint64_t> cpu_nanos{0};
  std::atomic<uint64_t> bytes_read{0};  // From a store, or downloaded.
  std::atomic<uint64_t> bytes_sent{0};  // Of answers.
  std::atomic<uint64_t> s3_gets{0};     // Requests for an object.
  std::atomic<uint64_t> s3_puts{0};     // All others, which S3 prices higher.
};

// While it lives, this thread's CPU time and counters are charged to `usage`, as are those of the tasks that
// it gives to ParallelFor.
class Metered {
 public:
  explicit Metered(Usage* usage);  // May be null.
  ~Metered();
  Metered(const Metered&) = delete;
  Metered& operator=(const Metered&) = delete;

  // The Usage that this thread is charged to, or null.
  static Usage* current();
  static void Add(std::atomic<uint64_t> Usage::* counter, uint64_t amount) {
    if (Usage* const usage = current()) (usage->*counter) += amount;
  }
  // Charges this thread's CPU time so far, which is otherwise charged when the Metered is destroyed.
  static void Flush();

 private:
  Usage* const usage_;
  Metered* const outer_;
  uint64_t since_ = 0;
};

// The total size of the files in a folder and its subfolders.
uint64_t FolderBytes(const std::string& folder);

}  // namespace diplo

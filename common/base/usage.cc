#include "common/base/usage.h"

#include <ctime>
#include <filesystem>
#include <utility>

namespace diplo {
namespace {

thread_local Metered* innermost = nullptr;

uint64_t ThreadNanos() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + now.tv_nsec;
}

}  // namespace

Metered::Metered(Usage* usage) : usage_(usage), outer_(std::exchange(innermost, this)) {
  if (usage_ != nullptr) since_ = ThreadNanos();
}

Metered::~Metered() {
  Flush();
  innermost = outer_;
}

Usage* Metered::current() { return innermost != nullptr ? innermost->usage_ : nullptr; }

void Metered::Flush() {
  if (current() == nullptr) return;
  const uint64_t now = ThreadNanos();
  current()->cpu_nanos += now - std::exchange(innermost->since_, now);
}

uint64_t FolderBytes(const std::string& folder) {
  uint64_t bytes = 0;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::error_code no_file;
    const uint64_t size = entry->file_size(no_file);
    if (!no_file) bytes += size;
  }
  return bytes;
}

}  // namespace diplo

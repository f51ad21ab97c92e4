#include "common/exec/query_context.h"
#include "common/storage/machine.h"
#include "common/storage/spill_file.h"

#include <fmt/core.h>

namespace diplo {

QueryContext::QueryContext(size_t variable_count, size_t memory_limit, const Cancellation* cancellation)
    : variable_count_(variable_count), memory_limit_(memory_limit), cancellation_(cancellation) {}

QueryContext::~QueryContext() = default;

bool QueryContext::Fail(absl::Status error) {
  std::lock_guard lock(mutex_);
  if (status_.ok()) status_ = std::move(error);
  failed_.store(true, std::memory_order_relaxed);
  return false;
}

absl::Status QueryContext::status() const {
  std::lock_guard lock(mutex_);
  return status_;
}

bool QueryContext::Alive() {
  if (failed_.load(std::memory_order_relaxed)) return false;
  if (cancellation_ == nullptr) return true;
  if (cancellation_->cancelled.load(std::memory_order_relaxed)) {
    return Fail(absl::CancelledError("the query was cancelled"));
  }
  if (cancellation_->deadline != Cancellation::Clock::time_point::max() &&
      Cancellation::Clock::now() > cancellation_->deadline) {
    return Fail(absl::DeadlineExceededError("the query ran out of time"));
  }
  return true;
}

bool QueryContext::Reserve(size_t bytes) {
  if (memory_used_.fetch_add(bytes, std::memory_order_relaxed) + bytes <= memory_limit_) return true;
  return Fail(absl::ResourceExhaustedError(
      fmt::format("the query needs more than its {} MB of memory; raise --memory", memory_limit_ >> 20)));
}

void QueryContext::AllowSpilling(std::string_view folder, std::optional<size_t> bytes) {
  std::lock_guard lock(mutex_);
  if (!spill_folder_.empty() || folder.empty()) return;
  spill_folder_ = folder;
  spill_bytes_ = std::min(bytes.value_or(memory_limit_), memory_limit_ / 4);
}

bool QueryContext::ShouldSpill(size_t own, size_t more) const {
  const size_t bytes = spill_bytes_.load(std::memory_order_relaxed);
  // A small structure would free next to nothing.
  return memory_used_.load(std::memory_order_relaxed) + more > bytes &&
         own + more > bytes / (8 * CoreCount());
}

SpillFile* QueryContext::spill_file() {
  std::unique_lock lock(mutex_);
  if (spill_file_ != nullptr) return spill_file_.get();
  absl::StatusOr<std::unique_ptr<SpillFile>> made = SpillFile::Create(std::string(spill_folder_));
  if (made.ok()) return (spill_file_ = *std::move(made)).get();
  lock.unlock();
  Fail(made.status());
  return nullptr;
}

}  // namespace diplo

#include "common/exec/query_context.h"

#include <fmt/core.h>

#include "common/base/machine.h"
#include "common/storage/spill_file.h"

namespace diplo {
namespace {

// A query that holds less than this share of the pool goes on even if the pool is empty.
constexpr size_t kSmallShare = 128;

}  // namespace

QueryContext::QueryContext(size_t variable_count, size_t memory_limit, const Cancellation* cancellation,
                           const Admission& admission)
    : variable_count_(variable_count),
      memory_limit_(admission.memory_cap != 0 ? std::min(memory_limit, admission.memory_cap) : memory_limit),
      cancellation_(cancellation),
      admission_(admission) {
  environment_.budget = this;
}

QueryContext::~QueryContext() { QueryContext::Release(memory_used_); }

bool QueryContext::Fail(absl::Status error) {
  const MutexLock lock(mutex_);
  if (status_.ok()) status_ = std::move(error);
  failed_.store(true, std::memory_order_relaxed);
  return false;
}

absl::Status QueryContext::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

bool QueryContext::Alive() {
  if (failed_.load(std::memory_order_relaxed)) return false;
  return cancellation_ == nullptr || Check(cancellation_->Check("the query"));
}

bool QueryContext::Reserve(size_t bytes) {
  const size_t own = memory_used_.fetch_add(bytes, std::memory_order_relaxed) + bytes;
  MemoryPool* const pool = admission_.pool;
  const size_t all = pool != nullptr ? pool->used.fetch_add(bytes, std::memory_order_relaxed) + bytes : 0;
  if (own > memory_limit_) {
    return Fail(absl::ResourceExhaustedError(
        fmt::format("the query needs more than its {} MB of memory; raise {}", memory_limit_ >> 20,
                    memory_limit_ == admission_.memory_cap ? "memory_megabytes under [query]" : "--memory")));
  }
  if (pool == nullptr || all <= pool->capacity || own <= pool->capacity / kSmallShare) return true;
  return Fail(absl::ResourceExhaustedError(fmt::format(
      "the queries that are running need more than their {} MB of memory; try again later, or raise --memory",
      pool->capacity >> 20)));
}

void QueryContext::AllowSpilling(std::string_view folder, std::optional<size_t> bytes) {
  const MutexLock lock(mutex_);
  if (!spill_folder_.empty() || folder.empty()) return;
  spill_folder_ = folder;
  spill_bytes_ = std::min(bytes.value_or(memory_limit_), memory_limit_ / 4);
}

bool QueryContext::ShouldSpill(size_t own, size_t more) const {
  const size_t bytes = spill_bytes_.load(std::memory_order_relaxed);
  // A small structure would free next to nothing.
  const auto is_large = [&](size_t of) { return own + more > of / (8 * CoreCount()); };
  if (memory_used_.load(std::memory_order_relaxed) + more > bytes && is_large(bytes)) return true;
  const MemoryPool* const pool = admission_.pool;
  return pool != nullptr && bytes != std::numeric_limits<size_t>::max() &&
         pool->used.load(std::memory_order_relaxed) + more > pool->capacity / 2 &&
         own + more > pool->capacity / (2 * kSmallShare);
}

SpillFile* QueryContext::spill_file() {
  MutexLock lock(mutex_);
  if (spill_file_ != nullptr) return spill_file_.get();
  absl::StatusOr<std::unique_ptr<SpillFile>> made = SpillFile::Create(std::string(spill_folder_));
  if (made.ok()) return (spill_file_ = *std::move(made)).get();
  lock.unlock();
  Fail(made.status());
  return nullptr;
}

}  // namespace diplo

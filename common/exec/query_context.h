// What all operators and threads of one query share.
#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "common/base/cancellation.h"
#include "common/base/mutex.h"
#include "common/exec/memory_pool.h"
#include "common/expr/environment.h"

namespace diplo {

class Profile;
class SpillFile;

// Thread-safe. Holds the query's first error, its memory budget and its cancellation token.
class QueryContext final : public Budget {
 public:
  // `cancellation` may be null.
  QueryContext(size_t variable_count, size_t memory_limit, const Cancellation* cancellation,
               const Admission& admission = {});
  ~QueryContext();

  // The number of entries in Batch::columns.
  size_t variable_count() const { return variable_count_; }
  size_t memory_limit() const { return memory_limit_; }
  const Cancellation* cancellation() const { return cancellation_; }
  const Admission& admission() const { return admission_; }
  Environment& environment() { return environment_; }

  // Null unless the query is analyzed. Set it before anything runs.
  Profile* profile() const { return profile_; }
  void set_profile(Profile* profile) { profile_ = profile; }

  // Part steps deal the rows into `of` parts, and keep part `number`. Set it before anything runs.
  struct Part {
    uint32_t number = 0;
    uint32_t of = 1;
  };
  Part part() const { return part_; }
  void set_part(Part part) { part_ = part; }

  // Records the error, unless there is one already. Always returns false, so that a sink can stop with
  // `return context.Fail(...)`.
  bool Fail(absl::Status error);
  bool Check(absl::Status status) { return status.ok() || Fail(std::move(status)); }
  absl::Status status() const override;

  bool Alive() override;
  bool Reserve(size_t bytes) override;
  void Release(size_t bytes) override {
    memory_used_.fetch_sub(bytes, std::memory_order_relaxed);
    if (admission_.pool != nullptr) admission_.pool->used.fetch_sub(bytes, std::memory_order_relaxed);
  }

  // Lets operators spill into `folder`, which must outlive the query, once it holds `bytes`: by default a
  // quarter of its budget, which leaves room for tables to double. Only the first call counts.
  void AllowSpilling(std::string_view folder, std::optional<size_t> bytes = std::nullopt);

  // Whether a structure that holds `own` bytes, and will need `more` to finish, should move to disk.
  bool ShouldSpill(size_t own, size_t more = 0) const;

  // The file that all operators of the query spill to. Null if it cannot be made, which fails the query.
  SpillFile* spill_file();

 private:
  const size_t variable_count_;
  const size_t memory_limit_;
  const Cancellation* const cancellation_;
  const Admission admission_;
  Environment environment_;
  Profile* profile_ = nullptr;
  Part part_;
  std::atomic<size_t> memory_used_{0};
  std::atomic<bool> failed_{false};
  std::atomic<size_t> spill_bytes_{std::numeric_limits<size_t>::max()};
  mutable Mutex mutex_;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  std::string_view spill_folder_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<SpillFile> spill_file_ ABSL_GUARDED_BY(mutex_);
};

// The memory of one structure, counted against its query's budget until the structure dies.
class Reservation {
 public:
  explicit Reservation(QueryContext& context) : context_(context) {}
  ~Reservation() { context_.Release(bytes_); }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;

  size_t bytes() const { return bytes_; }

  // States the structure's size. Returns false if that fails the query.
  bool Resize(size_t bytes) {
    const size_t before = std::exchange(bytes_, bytes);
    if (bytes > before) return context_.Reserve(bytes - before);
    if (bytes < before) context_.Release(before - bytes);
    return true;
  }

 private:
  QueryContext& context_;
  size_t bytes_ = 0;
};

}  // namespace diplo

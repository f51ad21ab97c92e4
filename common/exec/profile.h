// The rows and the traffic of one run of a pipeline, which an analyzed query reports.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <set>
#include <span>
#include <vector>

#include <string>
#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "common/model/pipeline.h"

namespace diplo {

// Thread-safe. Every step and pipeline that it is given must be within the one that it was made for.
class Profile {
 public:
  // The calls that ran the body of one subquery.
  struct Traffic {
    std::set<std::string> workers;  // Their addresses. Only the master notes them.
    uint64_t calls = 0;
    uint64_t bytes = 0;  // Of requests and replies.
    std::chrono::nanoseconds network{0};
  };

  // What a worker reports of its run of a subquery. Steps and subqueries are in the order of the pipeline,
  // each before those inside it.
  struct Counts {
    struct Subquery {
      uint64_t calls = 0;
      uint64_t bytes = 0;
    };

    std::vector<uint64_t> rows;  // Of each step.
    std::vector<Subquery> subqueries;
  };

  // The pipeline must outlive the profile, and stay as it is.
  explicit Profile(const Pipeline& pipeline);

  // The rows that came out of a step.
  std::atomic<uint64_t>& RowsOf(const Step& step) { return rows_[numbers_.at(&step)]; }
  uint64_t RowsOf(const Step& step) const { return rows_[numbers_.at(&step)]; }

  Counts counts() const;
  // Adds the counts of a worker that ran `body`, the body of one of this pipeline's subqueries.
  void AddCounts(const Pipeline& body, const Counts& counts);

  void NoteCall(const Pipeline& body);
  void NoteWorker(const Pipeline& body, const std::string& address);
  void NoteTransfer(const Pipeline& body, uint64_t bytes, std::chrono::nanoseconds network);
  Traffic TrafficOf(const Pipeline& body) const;

 private:
  void Number(const Pipeline& pipeline);

  const Pipeline& pipeline_;
  absl::flat_hash_map<const Step*, size_t> numbers_;
  std::deque<std::atomic<uint64_t>> rows_;
  mutable Mutex mutex_;
  absl::flat_hash_map<const Pipeline*, Traffic> traffic_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

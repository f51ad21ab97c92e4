// Runs the adaptive layout: keeps its state, and rebuilds to what it decides.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "master/commit/single_writer.h"
#include "partitioner/adaptive.h"

namespace diplo {

// Thread-safe, but only one thread at a time may end an epoch.
class LayoutTuner {
 public:
  LayoutTuner(SingleWriter& writer, AdaptiveState state) : writer_(writer), state_(std::move(state)) {}

  void NoteQuery(const Snapshot& snapshot, std::vector<Wish> wishes);

  bool EpochIsOver() const;
  absl::Status EndEpoch(absl::FunctionRef<absl::Status(const LayoutDesign&)> rebuild);

  std::vector<std::string> Steps() const;

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Save();

  SingleWriter& writer_;
  mutable std::mutex mutex_;  // Guards the two below.
  AdaptiveState state_;
  Clock::time_point epoch_start_ = Clock::now();
};

}  // namespace diplo

// The quads that a write inserts, as text, however many they are.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

// Starts the labels of blank nodes that are new to the database, for quads that are read before their write
// begins. It differs at each call.
std::string NewBlankPrefixOfLoad(const CommitLog& log);

// Holds them in memory while they are few. From then on they go to a BulkLoader. They have no keys yet, so
// they can be collected before the write begins, and serve for several attempts.
class NewQuads {
 public:
  using Quad = std::array<Term, 4>;

  struct Options {
    size_t memory = 0;
    size_t threads = 1;
    std::string blank_prefix;  // Is put before the label of each blank node.
    // May be null. Called once, from any thread, before more than a little memory is used.
    std::function<absl::Status()> on_large;
  };

  // `context` must outlive it.
  NewQuads(const LoadContext& context, Options options);
  ~NewQuads();

  // One for each thread. All other calls come after the last quad.
  std::span<QuadSink* const> sinks() const { return sinks_; }

  // With repeats.
  uint64_t size() const;
  bool is_small() const { return !overflowed_; }
  // Only if it is small.
  std::vector<const Quad*> Held() const;
  // The loader, with all quads. They are then no longer small.
  absl::StatusOr<BulkLoader*> Loader();

  const std::string& blank_prefix() const { return options_.blank_prefix; }

 private:
  class Collector;

  // Whether one more quad may be held.
  bool Admit(size_t bytes);
  absl::StatusOr<QuadSink*> LoaderSink(size_t thread);

  const LoadContext& context_;
  const Options options_;
  std::atomic<uint64_t> held_quads_{0};
  std::atomic<size_t> held_bytes_{0};
  std::atomic<bool> overflowed_{false};
  std::vector<std::unique_ptr<Collector>> collectors_;
  std::vector<QuadSink*> sinks_;
  Mutex mutex_;
  PageCache::Loan loan_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<BulkLoader> loader_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

// Runs pipelines.
//
// 1. A pipeline is cut at each Group or Sort step. These are *blocking*: they need all of their input. All
//    other steps are *streaming*.
// 2. Each run of streaming steps becomes a Chain, with one Operator for each step. An operator holds what the
//    threads share, such as a hash table.
// 3. Each thread gets its own Sink from every operator, and pushes batches of rows through them.
// 4. A blocking step's Collector takes the rows of all threads. Its result, in memory or on disk, is the
//    input of the next chain.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/exec/operator.h"
#include "common/model/table.h"

namespace diplo {

// Runs a pipeline on the rows of `input`, or as a free one if that is null, and flushes the sinks that it
// takes from `out`. An error is left in the host's context.
void RunPipeline(const Pipeline& pipeline, const Table* input, Host& host, SinkFactory& out);

// The operators of consecutive streaming steps.
class Chain {
 public:
  // One thread's sinks.
  class Instance {
   public:
    Sink& head() const { return *head_; }

   private:
    friend class Chain;
    Sink* head_ = nullptr;
    std::vector<std::unique_ptr<Sink>> sinks_;
  };

  // Fails the query if a step cannot run on the host.
  Chain(std::span<const Step> steps, Host& host);

  Operator* first() const { return operators_.empty() ? nullptr : operators_.front().get(); }

  // See Operator::RemoteWork.
  void DoRemoteWork() const;

  // Call once no instance is in use any more. See Operator::Drain.
  void Drain(SinkFactory& out) const;

  // Makes one thread's sinks for the steps from number `skip` on. The last pushes to `next`. Thread-safe.
  Instance Instantiate(Sink& next, size_t skip = 0) const;

 private:
  std::span<const Step> steps_;
  Profile* profile_;
  std::vector<std::unique_ptr<Operator>> operators_;
};

}  // namespace diplo

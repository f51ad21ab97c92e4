// Runs pipelines.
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

  // Thread-safe. Sinks for the steps from number `skip` on, which end in `next`.
  Instance Instantiate(Sink& next, size_t skip = 0) const;

 private:
  std::span<const Step> steps_;
  Profile* profile_;
  std::vector<std::unique_ptr<Operator>> operators_;
};

}  // namespace diplo

#include "master/execute/read_quads.h"

#include <atomic>
#include <vector>

#include "common/base/mutex.h"
#include "master/execute/query_terms.h"

namespace diplo {
namespace {

// Takes rows of subject, predicate, object and graph. Consumers share the sinks if they outnumber them.
class SinkHandler final : public RowHandler {
 public:
  explicit SinkHandler(std::span<QuadSink* const> sinks) : sinks_(sinks), mutexes_(sinks.size()) {}

  std::unique_ptr<RowConsumer> NewConsumer() override {
    const size_t number = consumers_++ % sinks_.size();
    return std::make_unique<Consumer>(*sinks_[number], mutexes_[number]);
  }

 private:
  class Consumer final : public RowConsumer {
   public:
    Consumer(QuadSink& sink, Mutex& mutex) : sink_(sink), mutex_(mutex) {}

    void Consume(const TermRows& rows) override {
      const MutexLock lock(mutex_);
      for (size_t row = 0; row < rows.rows && status_.ok(); ++row) {
        status_ = sink_.Add({rows.at(row, 0), rows.at(row, 1), rows.at(row, 2), rows.at(row, 3)});
      }
    }
    absl::Status Deliver() override { return status_; }

   private:
    QuadSink& sink_ ABSL_GUARDED_BY(mutex_);
    Mutex& mutex_;
    absl::Status status_;
  };

  const std::span<QuadSink* const> sinks_;
  std::vector<Mutex> mutexes_;  // One for each sink.
  std::atomic<size_t> consumers_{0};
};

}  // namespace

absl::Status ReadQuads(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                       const RunOptions& options, RowHandler& handler) {
  if (snapshot.generation == 0) return absl::OkStatus();
  QueryTerms terms(snapshot, options.memory);
  return RunPlan(PlanDump(snapshot, scope, terms), snapshot, terms, cluster, options, handler);
}

absl::Status ReadQuads(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                       const RunOptions& options, std::span<QuadSink* const> sinks) {
  SinkHandler handler(sinks);
  return ReadQuads(snapshot, scope, cluster, options, handler);
}

}  // namespace diplo

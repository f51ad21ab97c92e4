#include <atomic>
#include <deque>

#include "common/base/mutex.h"
#include "common/exec/executor.h"
#include "common/exec/operator.h"

namespace diplo {
namespace {

// Lends sinks to one branch after another, so that a thousand branches need no more sinks than one.
class BranchOutput final : public SinkFactory {
 public:
  explicit BranchOutput(SinkFactory& out) : out_(out) {}

  Sink& NewSink() override {
    const MutexLock lock(mutex_);
    if (lent_ == sinks_.size()) sinks_.emplace_back(out_.NewSink(), refused_);
    return sinks_[lent_++];
  }

  // Takes the sinks back. Returns whether more rows are wanted: a branch may also stop for a limit of its
  // own.
  bool NextBranch() {
    const MutexLock lock(mutex_);
    lent_ = 0;
    return !refused_;
  }

  void FlushAll() {
    const MutexLock lock(mutex_);
    for (Lent& sink : sinks_) sink.next.Flush();
  }

 private:
  struct Lent final : Sink {
    Lent(Sink& next, std::atomic<bool>& refused) : next(next), refused(refused) {}
    bool Push(const Batch& batch) override {
      if (!next.Push(batch)) refused = true;
      return !refused;
    }
    Sink& next;
    std::atomic<bool>& refused;
  };

  SinkFactory& out_;
  std::atomic<bool> refused_{false};
  Mutex mutex_;
  std::deque<Lent> sinks_ ABSL_GUARDED_BY(mutex_);
  size_t lent_ ABSL_GUARDED_BY(mutex_) = 0;
};

class UnionSink final : public Sink {
 public:
  UnionSink(const std::vector<Chain>& branches, QueryContext& context, Sink& next)
      : context_(context), next_(next), unflushed_(next) {
    for (const Chain& branch : branches) {
      if (context.Alive()) branches_.push_back(branch.Instantiate(unflushed_));
    }
  }

  bool Push(const Batch& batch) override {
    return std::all_of(branches_.begin(), branches_.end(), [&](const Chain::Instance& branch) {
      return context_.Alive() && branch.head().Push(batch);
    });
  }

  bool Flush() override {
    const bool wanted = std::all_of(branches_.begin(), branches_.end(),
                                    [](const Chain::Instance& branch) { return branch.head().Flush(); });
    return next_.Flush() && wanted;
  }

 private:
  // Keeps a flush from running through the later steps once for each branch.
  struct Unflushed final : Sink {
    explicit Unflushed(Sink& next) : next(next) {}
    bool Push(const Batch& batch) override { return next.Push(batch); }
    Sink& next;
  };

  QueryContext& context_;
  Sink& next_;
  Unflushed unflushed_;
  std::vector<Chain::Instance> branches_;
};

class UnionOperator final : public Operator {
 public:
  UnionOperator(const UnionStep& step, Host& host) : step_(step), host_(host) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override {
    std::call_once(chains_made_, [&] {
      for (const Pipeline& branch : step_.branches) chains_.emplace_back(branch.steps, host_);
    });
    return std::make_unique<UnionSink>(chains_, host_.context(), next);
  }

  bool Produce(SinkFactory& out, bool /*parallel*/) override {
    BranchOutput output(out);
    for (const Pipeline& branch : step_.branches) {
      RunPipeline(branch, nullptr, host_, output);
      if (!output.NextBranch()) break;
    }
    if (host_.context().Alive()) output.FlushAll();
    return true;
  }

 private:
  const UnionStep& step_;
  Host& host_;
  std::once_flag chains_made_;
  std::vector<Chain> chains_;
};

}  // namespace

std::unique_ptr<Operator> MakeUnion(const Step& step, Host& host) {
  return std::make_unique<UnionOperator>(*step.As<UnionStep>(), host);
}

}  // namespace diplo

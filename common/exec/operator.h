// The running form of a step.
#pragma once

#include <memory>

#include <functional>
#include "common/exec/query_context.h"
#include "common/exec/sink.h"
#include "common/model/pipeline.h"

namespace diplo {

// Holds what the threads that run one step share. Its step must outlive it, and it must outlive its sinks.
class Operator {
 public:
  virtual ~Operator() = default;

  // Thread-safe. A sink that applies the step to what it is given, and pushes the result to `next`.
  virtual std::unique_ptr<Sink> NewSink(Sink& next) = 0;

  // Runs the step as the first of a free pipeline, and flushes each sink that it takes from `out`. An
  // operator with no special way to do that returns false, and the caller then pushes one empty row through
  // NewSink.
  virtual bool Produce(SinkFactory& /*out*/, bool /*parallel*/) { return false; }

  // A task that fetches rows from other workers and does not depend on the step's input, or null. A free
  // pipeline first runs these tasks of all its steps, in parallel.
  virtual std::function<void()> RemoteWork() { return nullptr; }

  // Call once no sink is in use any more: gives the rows that had to wait for the end of the input.
  virtual void Drain(SinkFactory& /*out*/) {}
};

// Where a pipeline runs: a worker, which alone can match patterns, or the master, which alone can ask others.
class Host {
 public:
  explicit Host(QueryContext& context) : context_(context) {}
  virtual ~Host() = default;

  QueryContext& context() const { return context_; }

  // The operator of a Match, Subquery or Service step, or null if the step cannot run here.
  virtual std::unique_ptr<Operator> MakeOperator(const Step& step) = 0;

 private:
  QueryContext& context_;
};

// An operator whose threads share nothing: each gets a `SinkType(step, context, next)`.
template <typename SinkType>
class StatelessOperator final : public Operator {
 public:
  StatelessOperator(const Step& step, QueryContext& context) : step_(step), context_(context) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override {
    return std::make_unique<SinkType>(step_, context_, next);
  }

 private:
  const Step& step_;
  QueryContext& context_;
};

// The operators that run anywhere.
// The first is for Filter, Bind, Unify, Spread and Part, and null for any other step.
std::unique_ptr<Operator> MakeRowOperator(const Step& step, QueryContext& context);
std::unique_ptr<Operator> MakeUnion(const Step& step, Host& host);
std::unique_ptr<Operator> MakeProbe(const Step& step, Host& host);
std::unique_ptr<Operator> MakeJoin(const Step& step, Host& host);
std::unique_ptr<Operator> MakeClosure(const Step& step, Host& host);
std::unique_ptr<Operator> MakeDistinct(const Step& step, QueryContext& context);
std::unique_ptr<Operator> MakeSlice(const Step& step, QueryContext& context);
std::unique_ptr<Operator> MakeCombine(const Step& step, QueryContext& context);
std::unique_ptr<Operator> MakeTop(const Step& step, QueryContext& context);

}  // namespace diplo

// Operators push batches into sinks.
#pragma once

#include "common/model/batch.h"

namespace diplo {

// Used by one thread at a time. Both calls return false when no more rows are wanted: a limit was reached,
// or the query failed and its QueryContext says why. Callers hold no ReadGuard, because a sink may block.
class Sink {
 public:
  virtual ~Sink() = default;

  // The batch is not empty, and lives only for the call.
  virtual bool Push(const Batch& batch) = 0;

  // Passes on any rows held back. More may be pushed afterwards.
  virtual bool Flush() { return true; }
};

// Gives each thread that produces rows a sink of its own.
class SinkFactory {
 public:
  virtual ~SinkFactory() = default;

  // Thread-safe. The factory owns the sink.
  virtual Sink& NewSink() = 0;
};

// A factory whose threads all get the one sink that it is.
class SingleSink : public Sink, public SinkFactory {
 public:
  Sink& NewSink() final { return *this; }
};

}  // namespace diplo

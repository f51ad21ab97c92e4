// Turns the keys of an answer into terms.
#pragma once

#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "common/exec/query_context.h"
#include "common/exec/sink.h"
#include "common/model/pipeline.h"
#include "common/rdf/row_handler.h"

namespace diplo {

// Each thread that produces rows also decodes and formats them.
class ResultSinks final : public SinkFactory {
 public:
  ResultSinks(const VarList& columns, RowHandler& handler, QueryContext& context)
      : columns_(columns), handler_(handler), context_(context) {}

  Sink& NewSink() override;

 private:
  const VarList& columns_;
  RowHandler& handler_;
  QueryContext& context_;
  Mutex mutex_;
  std::vector<std::unique_ptr<Sink>> sinks_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo

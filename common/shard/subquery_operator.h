// Sends a subquery to shards, and joins their answers with the caller's rows.
#pragma once

#include <memory>

#include "common/exec/operator.h"
#include "common/model/layout.h"
#include "common/shard/worker.h"

namespace diplo {

// The shards of one version, as the master or a worker reaches them. Thread-safe.
class Shards {
 public:
  virtual ~Shards() = default;
  virtual const Layout& layout() const = 0;
  // As Worker::Execute.
  virtual absl::Status Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                               SinkFactory& out) const = 0;
};

// `step` is a SubqueryStep. All arguments must outlive the operator.
std::unique_ptr<Operator> MakeSubquery(const Step& step, const Shards& shards, QueryContext& context);

}  // namespace diplo

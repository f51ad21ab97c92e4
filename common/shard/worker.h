// What the master asks of a worker, whether in its own process or over gRPC.
#pragma once

namespace diplo {

class Worker {
 public:
  virtual ~Worker() = default;
};

}  // namespace diplo

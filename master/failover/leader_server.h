// Serves standbys over gRPC, whenever this master leads.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/trust.h"

namespace diplo {

class SingleWriter;
class Standbys;

// The parts of a master that leads. They stay valid while this is held. Null while it does not lead.
struct LeaderParts {
  std::shared_ptr<Standbys> standbys;
  std::shared_ptr<const SingleWriter> writer;
};

// Serves on threads of its own until it is destroyed.
class LeaderServer {
 public:
  // `address` is HOST:PORT; port 0 takes a free one. `parts` is asked at each call.
  static absl::StatusOr<std::unique_ptr<LeaderServer>> Start(const std::string& address, const Trust& trust,
                                                             std::function<LeaderParts()> parts);

  virtual ~LeaderServer() = default;
  virtual int port() const = 0;
};

}  // namespace diplo

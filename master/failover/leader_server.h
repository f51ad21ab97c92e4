// Serves standbys over gRPC, whenever this master leads.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/trust.h"

namespace diplo {

struct Reign;

// Serves on threads of its own until it is destroyed.
class LeaderServer {
 public:
  // `address` is HOST:PORT; port 0 takes a free one. `reign` gives null while this master does not lead.
  static absl::StatusOr<std::unique_ptr<LeaderServer>> Start(const std::string& address, const Trust& trust,
                                                             std::function<std::shared_ptr<Reign>()> reign);

  virtual ~LeaderServer() = default;
  virtual int port() const = 0;
};

}  // namespace diplo

// Looks up the name of a worker without waiting for a name server.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace diplo {

// gRPC has few threads for look-ups, and one that waits for a silent name server holds up those after it.
// Here each has a thread of its own, which may outlive this object. Thread-safe.
class NameLookup {
 public:
  // `address` is HOST:PORT.
  explicit NameLookup(std::string address);

  // Begins a look-up, unless one has begun within the last second.
  void Refresh();
  // What a look-up has found since the last call, as a gRPC target that needs no name server. If the name has
  // several addresses, each look-up gives the next.
  std::optional<std::string> Take();

 private:
  struct Shared;
  const std::shared_ptr<Shared> shared_;
};

}  // namespace diplo

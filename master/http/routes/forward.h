// Passes a request that only the leader can serve from a standby on to the leader.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "master/http/routes/exchange.h"

namespace diplo {

// What is sent to the leader in place of the client's own parameters and body, when the route has already
// read that body.
struct Restated {
  std::string query_string;
  std::string_view content_type;
  std::string_view body;
};

// Calls `serve` if this master leads. Otherwise:
//   1. It receives the whole body, and gives the request a write id if the client gave none.
//   2. It sends the request to the leader, and relays the response.
//   3. If that leader fails or is replaced, it sends the request to the next one under the same id, so that a
//      write applies only once.
// `restate` may be null.
absl::Status OnLeader(Exchange& exchange, absl::FunctionRef<absl::Status()> serve,
                      const std::function<Restated()>& restate = nullptr);

inline absl::Status ServeOnLeader(Exchange& exchange, absl::Status (*serve)(Exchange&)) {
  return OnLeader(exchange, [&] { return serve(exchange); });
}

}  // namespace diplo

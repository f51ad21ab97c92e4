// Passes a request that only the leader can serve on to it.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "master/http/routes/exchange.h"

namespace diplo {

// What goes to the leader in place of a request whose body has been read.
struct Restated {
  std::string query_string;
  std::string_view content_type;
  std::string_view body;
};

// Calls `serve` if this master leads. Else it sends the request to the leader and gives that one's answer; if
// the leader changes meanwhile, it sends it again under the same id. `restate` may be null.
absl::Status OnLeader(Exchange& exchange, absl::FunctionRef<absl::Status()> serve,
                      const std::function<Restated()>& restate = nullptr);

inline absl::Status ServeOnLeader(Exchange& exchange, absl::Status (*serve)(Exchange&)) {
  return OnLeader(exchange, [&] { return serve(exchange); });
}

}  // namespace diplo

#include "master/http/explore_routes.h"

#include "common/storage/status_macros.h"
#include "master/http/forward.h"
#include "master/http/paths_report.h"
#include "master/http/search_report.h"

namespace diplo {

absl::Status ServeSearch(Exchange& exchange) {
  RETURN_IF_ERROR(exchange.StartTimeout());
  ASSIGN_OR_RETURN(const std::string report,
                   SearchReport(exchange.database, exchange.parameters, exchange.cancellation));
  return exchange.SendJson(report);
}

// The index is a file of the leader's, so that all masters give the same ids.
absl::Status ServePaths(Exchange& exchange) {
  const Request& request = exchange.request;
  if (request.method == "POST" || request.method == "DELETE") RETURN_IF_ERROR(exchange.CheckMayWrite());
  RETURN_IF_ERROR(exchange.StartTimeout());
  return OnLeader(exchange, [&] {
    ASSIGN_OR_RETURN(const std::string report, PathsReport(exchange.paths, request.method, request.path,
                                                           exchange.parameters, exchange.cancellation));
    return exchange.SendJson(report);
  });
}

}  // namespace diplo

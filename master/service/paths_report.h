// Answers the requests about the path index, for CallService.
#pragma once

#include "master/service/services.h"

namespace diplo {

// FailedPrecondition if the request reads an index and none has been built.
absl::StatusOr<std::string> PathsReport(paths::PathKeeper& keeper, const PathsRequest& request,
                                        const Cancellation& cancellation);

inline absl::StatusOr<std::string> Report(Services& services, const PathsRequest& request,
                                          const Caller& caller) {
  return PathsReport(services.paths, request, caller.cancellation);
}

}  // namespace diplo

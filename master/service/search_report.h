// Answers searches of the word index, for CallService.
#pragma once

#include "master/service/services.h"

namespace diplo {

absl::StatusOr<std::string> Report(Services& services, const SearchRequest& request, const Caller& caller);

}  // namespace diplo

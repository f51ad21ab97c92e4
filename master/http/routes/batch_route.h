// /batch: many queries in one request.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

// The answer is multipart/mixed. Each query that succeeds has a part, whose file name is its place from 0.
// The last part has this name, and says what became of each.
inline constexpr std::string_view kBatchReportName = "report";

absl::Status ServeBatch(Exchange& exchange);

}  // namespace diplo

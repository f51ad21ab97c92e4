// The routes for an operator: status, layout, workers, checks and backups.
#pragma once

#include "master/http/routes/exchange.h"

namespace diplo {

absl::Status ServeStatus(Exchange& exchange);
absl::Status ServeHealth(Exchange& exchange);
absl::Status ServeLayout(Exchange& exchange);
absl::Status ServeWorkers(Exchange& exchange);
absl::Status ServeCompact(Exchange& exchange);
absl::Status ServeVerify(Exchange& exchange);
absl::Status ServeBackup(Exchange& exchange);
absl::Status ServeRestore(Exchange& exchange);

}  // namespace diplo

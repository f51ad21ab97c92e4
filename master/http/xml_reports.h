// The answers of /xpath and /documents.
#pragma once

#include "master/http/services.h"

namespace diplo {

absl::StatusOr<std::string> XPathReport(Database& database, const Question& question);
absl::StatusOr<std::string> DocumentsReport(Database& database, const Question& question);

}  // namespace diplo

// The answers of /xpath and /documents.
#pragma once

#include "master/http/routes/services.h"

namespace diplo {

absl::StatusOr<std::string> XPathReport(Database& database, const Question& question);
absl::StatusOr<std::string> DocumentsReport(Database& database, const Question& question);

// The ETag of a document with these bytes.
std::string TagOfDocument(std::string_view bytes, bool gzip);

}  // namespace diplo

// Loads the RDF in the body of a request.
#pragma once

#include <optional>
#include <string>

#include "master/http/routes/exchange.h"
#include "master/service/reports.h"

namespace diplo {

// The format that a Content-Type names. Absent if the type is too general, so that the content must decide. A
// type that is not RDF is a 415.
absl::StatusOr<std::optional<RdfFormat>> FormatOfUpload(std::string_view content_type);

// Loads one document, or each part of a multipart body, in one commit. Triples go into `graph`, which is
// created if it is a named one. With `replace`, the old content of `graph` is dropped. If `rejects` is not
// null, bad statements are skipped and noted there. `guard` is checked before anything changes.
absl::StatusOr<LoadSummary> LoadUpload(Exchange& exchange, const GraphChoice& graph, bool replace,
                                       Rejects* rejects, WriteGuard guard);

}  // namespace diplo

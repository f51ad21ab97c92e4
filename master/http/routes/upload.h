// The RDF in the body of a request, as a load.
#pragma once

#include <optional>
#include <string>

#include "master/http/routes/exchange.h"
#include "master/service/reports.h"

namespace diplo {

// Nothing if the type says too little, so that the content decides. A type that is no RDF is a 415.
absl::StatusOr<std::optional<RdfFormat>> FormatOfUpload(std::string_view content_type);

// Loads one document, or each part of a multipart body, in one commit. Triples go into `graph`, which is
// created if it is a named one. With `replace`, its old content goes. With `rejects`, bad statements are
// skipped. `guard` comes first.
absl::StatusOr<LoadSummary> LoadUpload(Exchange& exchange, const GraphChoice& graph, bool replace,
                                       Rejects* rejects, WriteGuard guard);

}  // namespace diplo

#include "tools/commands/parts/load_documents.h"

#include <fmt/core.h>

#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "common/storage/spool.h"
#include "master/xml/bundle.h"
#include "master/xml/pick.h"
#include "tools/client/target.h"
#include "tools/support/load_progress.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {

bool LoadsDocuments(const Arguments& arguments) {
  return absl::EqualsIgnoreCase(arguments.Get("format"), "xml");
}

absl::Status CheckDocumentFlags(const Arguments& arguments) {
  if (!LoadsDocuments(arguments))
    return arguments.Has("name") ? UsageError("--name goes with --format xml") : absl::OkStatus();
  for (const char* flag : {"graph", "graph-per-file", "replace", "base", "lenient"}) {
    if (arguments.Has(flag)) return UsageError(fmt::format("--{} is for RDF; RDF/XML is --format rdf", flag));
  }
  const bool piped = std::count(arguments.operands.begin(), arguments.operands.end(), "-") > 0;
  if (piped && !arguments.Has("name")) return UsageError("give a document from standard input a --name");
  return arguments.Get("name").find('\n') == std::string::npos ? absl::OkStatus()
                                                               : UsageError("--name is one line");
}

absl::Status LoadDocuments(SourceList& sources, const Arguments& arguments) {
  SpooledBytes bundle(TemporaryFolder());
  std::string report;
  {
    LoadProgress progress(sources);
    const DocumentStream documents = [&]() -> absl::StatusOr<std::optional<Document>> {
      RETURN_IF_ERROR(xml::CheckAlive(ProcessCancellation()));
      return sources.Next();
    };
    RETURN_IF_ERROR(xml::WriteBundle(documents, bundle).status());
    progress.SetPhase("indexing", 0);
    ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments, /*create=*/true));
    ASSIGN_OR_RETURN(
        report, target->Call(StoreDocumentsRequest{.content = &bundle, .write_id = arguments.Get("id")}));
  }
  const Json summary = ObjectIn(report);
  if (!summary.contains("stored"))
    return absl::DataLossError("the server's answer is not that of a Diplo server");
  Say(fmt::format("Stored {}, of which {} replaced others.", Counted(NumberIn(summary, "stored"), "document"),
                  Grouped(NumberIn(summary, "replaced"))));
  return absl::OkStatus();
}

}  // namespace diplo

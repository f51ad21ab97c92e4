// diplo update
#include "master/sparql/update.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

// The target parses the request too, but this shows a mistake without opening anything.
absl::Status CheckSyntax(const SparqlText& update, const Arguments& arguments) {
  const absl::StatusOr<sparql::Update> parsed = sparql::ParseUpdate(update.text, update.base);
  if (!parsed.ok()) return ExplainSyntaxError(parsed.status(), update, arguments, "update");
  if (parsed->operations.empty()) Say("Note: the request holds no operation.");
  return absl::OkStatus();
}

absl::Status Update(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const SparqlText update, ReadSparqlText(arguments, "update"));
  RETURN_IF_ERROR(CheckSyntax(update, arguments));
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments, /*create=*/true));
  ASSIGN_OR_RETURN(const UpdateSummary summary, target->Update(update));
  Say(fmt::format("The database now holds {}.", Counted(summary.total, "triple")));
  return absl::OkStatus();
}

}  // namespace

Command UpdateCommand() {
  return {.name = "update",
          .summary = "Carry out a SPARQL Update request: all of it, or nothing.",
          .usage = "(--db DIR | --server URL) [OPTION...] (TEXT | --file FILE)",
          .examples = {"diplo update --db my-db 'INSERT DATA { <urn:a> <urn:p> 1 }'"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"file", "FILE", "read the request from a file, or from standard input for -"},
                    {"base", "IRI", "the base of relative IRIs (default: the IRI of the request's file)"},
                    kIdFlag,
                    {"timeout", "SECONDS", "fail if the request takes longer"}},
          .takes_operands = true,
          .run = Update};
}

}  // namespace diplo

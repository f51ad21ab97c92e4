// diplo dump
#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/output.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

absl::Status Dump(const Arguments& arguments) {
  const std::string name = arguments.Get("format", "nq");
  const std::optional<RdfFormat> format = RdfFormatNamed(name);
  if (!format) return UsageError(fmt::format("--format is nq, trig, nt, ttl or rdf, not '{}'", name));
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  return WriteTo(arguments.Get("to", "-"), MediaTypeOf(*format),
                 [&](ByteSink& out) { return target->Dump(*format, out); });
}

}  // namespace

Command DumpCommand() {
  return {.name = "dump",
          .summary = "Write all RDF data.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo dump --db my-db --format trig > all.trig"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    kMemoryFlag,
                    kToFlag,
                    {"format", "NAME", "nq (the default) or trig; without named graphs also nt, ttl or rdf"}},
          .run = Dump};
}

}  // namespace diplo

// diplo dump
#include <fmt/core.h>

#include "common/rdf/file_stream.h"
#include "common/storage/status_macros.h"
#include "tools/commands.h"
#include "tools/settings.h"
#include "tools/target.h"

namespace diplo {
namespace {

absl::Status Dump(const Arguments& arguments) {
  const std::string name = arguments.Get("format", "nq");
  const std::optional<RdfFormat> format = RdfFormatNamed(name);
  if (!format) return UsageError(fmt::format("--format is nq, trig, nt, ttl or rdf, not '{}'", name));
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  ASSIGN_OR_RETURN(const std::unique_ptr<ByteSink> out, CreateFile("-"));
  return target->Dump(*format, *out);
}

}  // namespace

Command DumpCommand() {
  return {.name = "dump",
          .summary = "Write all data to standard output.",
          .usage = "(--db DIR | --server URL) [--format NAME]",
          .flags = {kDbFlag,
                    kServerFlag,
                    kMemoryFlag,
                    {"format", "NAME", "nq (the default) or trig; without named graphs also nt, ttl or rdf"}},
          .run = Dump};
}

}  // namespace diplo

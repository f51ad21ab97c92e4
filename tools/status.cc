// diplo status
#include <fmt/core.h>

#include "common/storage/status_macros.h"
#include "master/http/reports.h"
#include "tools/commands.h"
#include "tools/quantities.h"
#include "tools/settings.h"
#include "tools/target.h"

namespace diplo {
namespace {

std::string Describe(const DatabaseStatus& status) {
  std::string text;
  const auto add = [&](std::string_view name, const std::string& value) {
    text += fmt::format("{:14}{}\n", name, value);
  };
  add("triples", fmt::format("{} ({} in the default graph)", Grouped(status.triples),
                             Grouped(status.default_graph_triples)));
  add("named graphs", Grouped(status.named_graphs));
  add("terms", Grouped(status.terms));
  add("classes", Grouped(status.classes));
  add("templates", Grouped(status.templates));
  add("version", Grouped(status.version));
  const auto& layout = status.layout;
  add("layout",
      fmt::format("{}, {}, {}, blocks of {}",
                  layout.strategy == "scope" ? fmt::format("scope {}", layout.scope) : layout.strategy,
                  layout.allocation, Counted(layout.shards, "shard"),
                  Counted(layout.block_size, "molecule")));
  for (const WorkerStatus& worker : status.workers) {
    add("worker", fmt::format("{}: {}, {}", worker.address, worker.up ? "up" : "DOWN",
                              Counted(worker.triples, "triple")));
  }
  return text;
}

absl::Status Status(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  ASSIGN_OR_RETURN(const std::string report, target->Status());
  ASSIGN_OR_RETURN(const StatusOverview overview, ReadStatusReport(report));
  return Print(arguments.Has("json") ? report : Describe(overview.database));
}

}  // namespace

Command StatusCommand() {
  return {.name = "status",
          .summary = "Show the size, the layout and the workers of a database.",
          .usage = "(--db DIR | --server URL) [--json]",
          .flags = {kDbFlag, kServerFlag, {"json", nullptr, "print JSON, as /status does"}},
          .run = Status};
}

}  // namespace diplo

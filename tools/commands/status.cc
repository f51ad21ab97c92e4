// diplo status

#include "common/base/status_macros.h"
#include "master/service/reports.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/settings.h"
#include "tools/support/status_text.h"

namespace diplo {
namespace {

absl::Status Status(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  ASSIGN_OR_RETURN(const std::string report, target->Status());
  ASSIGN_OR_RETURN(const StatusOverview overview, ReadStatusReport(report));
  return Print(arguments.Has("json") ? report
                                     : DescribeData(overview.database) + DescribeMachines(overview.database));
}

}  // namespace

Command StatusCommand() {
  return {.name = "status",
          .summary = "Show the size, the layout, the masters, the workers and the shards of a database.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo status --server 127.0.0.1:7878"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    {"json", nullptr, "print JSON, as /status does"}},
          .run = Status};
}

}  // namespace diplo

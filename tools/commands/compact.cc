// diplo compact
#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

absl::Status Compact(const Arguments& arguments) {
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  RETURN_IF_ERROR(target->Compact());
  Say("Rebuilt the database.");
  return absl::OkStatus();
}

}  // namespace

Command CompactCommand() {
  return {.name = "compact",
          .summary = "Rebuild a database now, as small and fast as if it were freshly loaded.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo compact --db my-db"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kWorkersFlag, kSecretFlag, kConfigFlag,
                    kMemoryFlag},
          .run = Compact};
}

}  // namespace diplo

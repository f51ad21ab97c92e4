// diplo compact
#include "common/storage/status_macros.h"
#include "tools/commands.h"
#include "tools/settings.h"
#include "tools/stop_signals.h"
#include "tools/target.h"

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

// diplo repair
#include "master/engine/repair.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "master/paths/path_keeper.h"
#include "tools/commands/commands.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

absl::Status Repair(const Arguments& arguments) {
  ASSIGN_OR_RETURN(DatabaseOptions options, ReadDatabaseOptions(arguments, /*create=*/false));
  options.take_over = arguments.Has("take-over");
  ASSIGN_OR_RETURN(const Loss loss, AssessLoss(options));
  if (loss.unheard_workers > 0) {
    RETURN_IF_ERROR(Print(fmt::format("Down:   {}, which may know of more commits\n",
                                      Counted(loss.unheard_workers, "worker"))));
  }
  if (!loss.any()) return Print("The master has lost no commit. 'diplo verify' checks all the rest.\n");
  RETURN_IF_ERROR(Print(
      fmt::format("Found:  {}\nDrops:  {}\nKeeps:  version {}, with {}\n",
                  loss.log_damage.empty() ? "the master's folder has gone back in time" : loss.log_damage,
                  loss.commits > 0 ? "the last " + Counted(loss.commits, "commit")
                                   : "any commit after that version; the workers know of none",
                  Grouped(loss.version), Counted(loss.triples, "triple"))));
  if (!arguments.Has("accept-loss"))
    return absl::DataLossError("nothing was changed; add --accept-loss to go on from that version");
  ASSIGN_OR_RETURN(const std::unique_ptr<Engine> engine, AcceptLoss(options));
  // The path index knows its data by a version number, and those of the lost commits will be used again.
  RETURN_IF_ERROR(paths::PathKeeper(engine->database(), options.folder).Drop());
  if (loss.unheard_workers > 0) return Print("Repaired. Run 'diplo verify' once all workers are up.\n");
  RETURN_IF_ERROR(engine->admin().Verify());
  return Print("Repaired and verified.\n");
}

}  // namespace

Command RepairCommand() {
  return {.name = "repair",
          .summary = "Say which commits a master has lost, and on request go on without them.",
          .usage = "--db DIR [OPTION...]",
          .examples = {"diplo repair --db my-db", "diplo repair --db my-db --accept-loss"},
          .flags = {kDbFlag,
                    {"accept-loss", nullptr, "give up the lost commits for good"},
                    {"take-over", nullptr, "for one of several masters, which then stands alone"},
                    kWorkersFlag,
                    kSecretFlag,
                    kConfigFlag,
                    kMemoryFlag},
          .run = Repair};
}

}  // namespace diplo
